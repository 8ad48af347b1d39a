#pragma once

// The default method. dp_tv.cc states what it minimises, and when it stops.

#include <functional>

#include "splitray/methods/methods.h"
#include "splitray/solvers/primal_dual.h"

namespace splitray {

MethodResult RunDpTv(const MethodContext& context, Vector<float>& x);

// What Prior::kAuto stands for. The learned prior was fitted to problem (1), from the direct
// inverse of views that miss no wide wedge. Total variation serves the rest.
Prior ChoosePrior(const ReconstructOptions& options, const ForwardModel& model);

// The image's side of the objective. Its strength and its push may change from one iteration to the
// next.
struct Regularization {
  PriorChoice choice;
  // How hard a pixel at either bound of C is pressed against it, in units of λ. The force falls
  // linearly to 0 halfway between the bounds.
  double push = 0;
};

// Judges each iterate, and may change the regularization of the next.
using IterationControl = std::function<Verdict(const PrimalDualIterate&, Regularization&)>;

// Iterates on the penalised problem from a state, for as long as the control says.
MethodResult MinimizePenalized(const MethodContext& context, const Regularization& first,
                               const IterationControl& control, PrimalDualState& state);
// The same afresh from x, of which only the image is kept.
MethodResult MinimizePenalized(const MethodContext& context, const Regularization& first,
                               const IterationControl& control, Vector<float>& x);

// dp-tv under --tolerance auto, for an object whose values all lie at one bound of C or the other.
//
// A concave term pushes each value toward the nearer bound. That makes the problem nonconvex, so
// the push is brought in slowly, after the convex problem is solved. Edges then move only a pixel
// or so in a pass. So most of this is done on coarser grids, and the budget is charged for their
// share of the work. If the push fails there, they are solved again with a far weaker prior.
MethodResult RunTwoLevel(const MethodContext& context, Vector<float>& x);

}  // namespace splitray
