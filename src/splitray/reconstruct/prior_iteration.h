#pragma once

#include "splitray/reconstruct/methods.h"
#include "splitray/solvers/total_variation.h"

namespace splitray {

// Total variation which, where a wedge of views is missing, charges less for the edges that those
// views would have seen. The data cannot vouch for such edges, so plain TV smears them out.
GradientPenalty PenaltyFor(const Geometry& geometry);

// The prior that the user named, or else TV, at this strength.
PriorChoice NamedPrior(const ReconstructOptions& options, double strength);

// The primal-dual iteration with a penalty on the gradient for its prior. What it does with the
// data, and when it ends, are left to the ways of stating Q.
class PriorIteration {
 public:
  PriorIteration(const MethodContext& context, const PriorChoice& choice);
  virtual ~PriorIteration() = default;

  SolverSummary Run(Vector<float>& x, Index reserved_passes = 0);

 protected:
  virtual void FitData(Vector<float>& u, float sigma) const = 0;
  virtual double Remaining(double relative_change, const Vector<float>& x,
                           const Vector<float>& Ax) = 0;
  // How hard a pixel at either bound of C is pressed against it, in units of λ. The force falls
  // linearly to 0 halfway between the bounds.
  virtual double Push() const { return 0; }

  const MethodContext& context_;
  const Problem& problem_;
  // It may change as the run goes. For TV, λ = strength·backprojected_noise.
  PriorChoice choice_;
  // The spread of Aᵀn at a pixel, for noise n of σ = 1: the pull that the prior has to resist.
  double backprojected_noise_;
};

// Minimises λ·prior(x) + ½‖(Ax − b)/σ‖² over C.
class SelfSizedQ : public PriorIteration {
 public:
  using PriorIteration::PriorIteration;

 protected:
  void FitData(Vector<float>& u, float sigma) const override;
  double Remaining(double relative_change, const Vector<float>& x,
                   const Vector<float>& Ax) override;
};

}  // namespace splitray
