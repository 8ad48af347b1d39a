#include "splitray/methods/methods.h"

#include <cmath>

#include "splitray/core/error.h"
#include "splitray/methods/baselines.h"
#include "splitray/methods/dp_tv.h"
#include "splitray/methods/reach_tolerance.h"

namespace splitray {
namespace {

template <FeasibilityMethod kMethod>
MethodResult RunFeasibility(const MethodContext& context, Vector<float>& x) {
  if (BoundsVariation(context.options)) return RunWithinVariation(context, kMethod, x);
  x = context.StartingImage(Start::kFbp);
  return {ReachTolerance(context, kMethod, x)};
}

using enum FeasibilityMethod;
using enum Method::Trait;

constexpr Method kMethods[] = {
    {"dp-tv", "the most regular image that fits the data", RunDpTv, kHasPrior},
    {"dp", "any image that fits the data, by the paper's Algorithm 3.1",
     RunFeasibility<kDoubleProjection>, kSeeksFeasible | kTakesStepParameters},
    {"dp-cut", "any image that fits the data, by the paper's Algorithm 4.1",
     RunFeasibility<kDoubleProjectionCut>, kSeeksFeasible | kTakesStepParameters},
    {"dp-deep", "any image that fits the data, by deep cuts", RunFeasibility<kDeepCut>,
     kSeeksFeasible},
    {"cq", "any image that fits the data, by the CQ method", RunFeasibility<kCq>, kSeeksFeasible},
    {"cq-adaptive", "any image that fits the data, by CQ with the step of López and others",
     RunFeasibility<kAdaptiveCq>, kSeeksFeasible},
    {"sirt", "a least-squares fit within the bounds, stopped early", RunSirt, kNeedsNonnegativeA},
    {"sart", "a least-squares fit within the bounds, view by view, stopped early", RunSart,
     kByViews},
    {"asd-pocs", "a regular image that fits the data, by Sidky and Pan's steps down the variation",
     RunAsdPocs, kByViews | kLowersVariation},
    {"cgls", "a least-squares fit by conjugate gradients, stopped early", RunCgls, kIgnoresC},
    {"fbp", "the inverse Radon transform, by filtered backprojection", RunFbp, kDirect | kIgnoresC},
};

}  // namespace

Vector<float> MethodContext::StartingImage(Start unless_chosen) const {
  Vector<float> x = Vector<float>::Zero(A.cols());
  if (problem.has_margin()) unless_chosen = Start::kFbp;  // It guesses what the views cut off.
  if (options.start.value_or(unless_chosen) == Start::kFbp && problem.has_start()) {
    A.Charge(1);
    x = problem.TakeStart(options.filter);
  }
  problem.C().Project(x);
  return x;
}

bool BoundsVariation(const ReconstructOptions& options) {
  return (options.max_variation || options.estimate_variation) &&
         FindMethod(options.method).Has(kSeeksFeasible);
}

int WorkImages(const ReconstructOptions& options) {
  constexpr int kOfVariationBall = 15;
  if (BoundsVariation(options)) return kOfVariationBall;
  const bool may_learn = options.prior == Prior::kAuto && FindMethod(options.method).Has(kHasPrior);
  return KindOf(may_learn ? Prior::kLearned : options.prior).work_images;
}

bool SmoothsImage(const ReconstructOptions& options) {
  const Method& method = FindMethod(options.method);
  return method.Has(kHasPrior) || method.Has(kLowersVariation) || BoundsVariation(options);
}

std::span<const Method> Methods() { return kMethods; }

const Method& FindMethod(std::string_view name) { return FindNamed(kMethods, "method", name); }

// ReconstructOptions::Validate, which is here since it must know the methods.

void ReconstructOptions::Validate() const {
  constexpr double kLargestFloat = 1e38;
  const Method& chosen = FindMethod(method);
  if (min && *min != -std::numeric_limits<double>::infinity()) {
    RequireWithin("--min", *min, -kLargestFloat, kLargestFloat);
  }
  if (max) RequireWithin("--max", *max, -kLargestFloat, kLargestFloat);
  if (max && *max < min.value_or(0)) {
    throw InputError("--max is {}, below --min, which is {}; no image lies between them", *max,
                     min.value_or(0));
  }
  if (two_level.value_or(false) && !((max || estimate_max) && std::isfinite(min.value_or(0)))) {
    throw InputError(
        "--two-level needs both bounds; give --max V or --max auto, and a finite --min");
  }
  if (const auto* kind = std::get_if<Support>(&support);
      matrix && kind != nullptr && *kind == Support::kAuto) {
    throw InputError(
        "--support auto works from the geometry, and cannot use --matrix; give --support FILE");
  }
  if (tolerance) RequireWithin("--tolerance", *tolerance, 1e-6, 1e12);
  if (max_variation) RequireWithin("--max-variation", *max_variation, 1e-38, kLargestFloat);
  if (tolerance && tolerance_shape == ToleranceShape::kRamp && chosen.Has(Method::kHasPrior)) {
    throw InputError(
        "{} cannot keep to a ramp ball; use --method dp-deep --max-variation auto, or another "
        "--tolerance-shape",
        method);
  }
  if (matrix && chosen.Has(Method::kByViews))
    throw InputError("{} takes the geometry's views in turn, and cannot use --matrix; use sirt",
                     method);
  RequireWithin("--strength", strength, 0, 1e6);
  RequireWithin(spend_all_passes ? "--passes" : "--max-passes", static_cast<double>(max_passes), 1,
                1e9);
  if (matrix && (chosen.Has(Method::kDirect) || start == Start::kFbp)) {
    throw InputError("fbp works from the geometry, and cannot use --matrix; drop one of them");
  }
  if (matrix && !matrix->isCompressed())
    throw InputError("--matrix is not compressed; call makeCompressed() on it");
  if (matrix && chosen.Has(Method::kNeedsNonnegativeA) && (matrix->coeffs() < 0).any()) {
    throw InputError("{} needs a --matrix with no negative entry; use cgls or dp-tv", method);
  }
  step.Validate();
}

}  // namespace splitray
