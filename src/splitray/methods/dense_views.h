#pragma once

// The learned prior's iteration for dense views, with a projector in only one step of three.
//
// There AᵀA is the filter H = rays/(π|k|)·sinc²k within each slice, so the data's penalty is
// ½(x − f)ᵀH(x − f) about the direct inverse f. With the prior's step D, the iteration of dp_tv.cc
// ends where x = D(x − τH(x − f)). So does that of Douglas and Rachford,
//
//   x = D(v);   v += t·(x − v − G(2x − v − f)),   G = τH/(1 + τH),
//
// whose blur G costs next to nothing. H knows nothing of the rays' weights W, nor of the gaps
// between views. So now and then f becomes x plus the direct inverse of W(b − Ax), which gives the
// penalty its true slope at x.

#include "splitray/methods/methods.h"

namespace splitray {

class PyramidBlur;

// All but the first are the outer taps of a filter of three. Those `across` act from slice to
// slice.
struct DirectTuning {
  double step;  // In units of the fitted τ.
  float start;  // Makes the first v from the inverse.
  // Makes f, by undoing the blur of the bins and of the backprojection.
  float sharpening;
  float sharpening_across = 0;
  // Weakens G where that blur has left f nothing to say.
  float fading = 0;
  float fading_across = 0;
};

class DirectIteration {
 public:
  static constexpr DirectTuning kWithPasses = {.step = 1, .start = 0.18F, .sharpening = -0.17F};
  // For a cone whose f is never corrected, and that takes only a few iterations. They were chosen
  // on a bone and on a phantom, to come near the true iteration.
  static constexpr DirectTuning kWithoutPasses = {.step = 1.5,
                                                  .start = -0.2F,
                                                  .sharpening = -0.25F,
                                                  .sharpening_across = -0.12F,
                                                  .fading = 0.2F,
                                                  .fading_across = 0.17F};
  static constexpr Index kIterationsWithoutPasses = 4;

  // The τ with which the prior was fitted.
  static double StepFor(const Problem& problem);

  // From the direct inverse, with a plain ramp.
  DirectIteration(const PriorDomain& domain, double step, double strength,
                  const DirectTuning& tuning, const Vector<float>& inverse);
  ~DirectIteration();

  // x = D(v).
  void Regularize(Vector<float>& x) { prior_->Prox(v_, prior_step_, x); }
  // Takes the direct inverse of the weighted residual at x.
  void Correct(const Vector<float>& x, const Vector<float>& inverse);
  // Moves v, and returns the norm of its change before relaxation.
  double Advance(const Vector<float>& x);

 private:
  Grid grid_;
  DirectTuning tuning_;
  std::unique_ptr<Regularizer> prior_;
  float prior_step_;
  std::unique_ptr<PyramidBlur> G_;
  Vector<float> f_;
  Vector<float> v_;
  Vector<float> work_;
};

// Why the dense route cannot serve this run, as a clause, or else nothing.
std::string_view ObstacleToDenseRoute(const ReconstructOptions& resolved,
                                      const ForwardModel& model);
// Whether the views and the bins lie close enough for it to lose little.
bool HasDenseViews(const ForwardModel& model);
// Whether a block that has an A should take it.
bool SuitsDenseViews(const MethodContext& context);

// `enough` is the change at which the true iteration would stop. It stalls if it takes
// long to get there. The image is then a start for the true iteration.
SolverSummary SolveDenseViews(const MethodContext& context, double enough, Vector<float>& x);

}  // namespace splitray
