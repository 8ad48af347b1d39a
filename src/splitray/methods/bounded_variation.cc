// Bounds and a noise ball hold many bad images, and a feasibility method returns the first that it
// meets. With C = {x within the bounds : TV(x) ≤ V}, and both sets just large enough to share an
// image, all that they share are good. A pilot run of dp-tv gives such sizes. Its passes are
// charged, and its image is not the start.

#include "splitray/methods/bounded_variation.h"

#include "splitray/methods/dp_tv.h"
#include "splitray/methods/reach_tolerance.h"
#include "splitray/sets/variation_ball.h"

namespace splitray {
namespace {

// Of the bound, to which a projection on C is exact.
constexpr double kVariationPrecision = 1e-3;

struct SetSizes {
  double variation;
  double residual;
};

// They are the pilot's own, since even 2% more variation costs 2 dB. Empty if the observer stops
// it.
std::optional<SetSizes> SizesFromPilot(const MethodContext& context, Vector<float>& x) {
  const MeteredOperator<float> budget(context.A, context.A.passes_left() / 2);
  const ReconstructOptions plain = {.prior = Prior::kTv, .strength = context.options.strength};
  // What it has left to do says nothing of the whole run.
  const Observer<float> observe = [&](const Progress<float>& progress) {
    return context.observer({progress.iteration, progress.passes, 2, progress.x, progress.Ax});
  };
  Problem& problem = context.problem;
  if (RunDpTv({context.problem, budget, plain, observe}, x).summary.status == Status::kInterrupted)
    return std::nullopt;
  const Vector<float> Ax = context.A * x;
  // A box has one size for all of its rays.
  if (!context.options.tolerance && context.options.tolerance_shape != ToleranceShape::kBox)
    problem.data().ShareToleranceAs(Ax);
  return SetSizes{VariationOf(problem.grid().shape(), x), problem.data().Residual(Ax)};
}

}  // namespace

MethodResult RunWithinVariation(const MethodContext& context, FeasibilityMethod method,
                                Vector<float>& x) {
  constexpr double kLeastSize = 1e-6;  // In units of the noise. A blank scan gives sizes of 0.
  const Problem& problem = context.problem;
  const Shape shape = problem.grid().shape();
  ReconstructOptions options = context.options;
  MethodResult result;
  if (options.estimate_variation) {
    const std::optional<SetSizes> sizes = SizesFromPilot(context, x);
    if (!sizes) return {{Status::kInterrupted, 0}};
    result.max_variation = std::max(sizes->variation, kLeastSize);
    options.tolerance = options.tolerance.value_or(std::max(sizes->residual, kLeastSize));
  } else {
    result.max_variation =
        options.max_variation.value() * static_cast<double>(shape[0]) / problem.image_unit();
    // The user's bound may be too tight for the noise, and they should hear of that.
    result.tolerance = problem.data().NoiseResidual() * (1 + kCloseToNoise);
  }

  const VariationBall<float> C(shape, problem.C(), *result.max_variation, kVariationPrecision);
  x = context.StartingImage(Start::kFbp);
  C.Project(x);
  result.summary =
      ReachTolerance({context.problem, context.A, options, context.observer}, C, method, x);
  if (options.estimate_variation && result.summary.status == Status::kFeasible)
    result.tolerance = options.tolerance;
  return result;
}

}  // namespace splitray
