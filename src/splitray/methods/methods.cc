#include "splitray/methods/methods.h"

#include "splitray/methods/asd_pocs.h"
#include "splitray/methods/baselines.h"
#include "splitray/methods/bounded_variation.h"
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
  return BoundsVariation(options) ? kOfVariationBall : KindOf(options.prior).work_images;
}

bool SmoothsImage(const ReconstructOptions& options) {
  const Method& method = FindMethod(options.method);
  return method.Has(kHasPrior) || method.Has(kLowersVariation) || BoundsVariation(options);
}

std::span<const Method> Methods() { return kMethods; }

const Method& FindMethod(std::string_view name) { return FindNamed(kMethods, "method", name); }

}  // namespace splitray
