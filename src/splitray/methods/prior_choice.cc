// The rule that turns the trials into a prior and a strength. benchmarks/fit_prior_choice.py fits
// its coefficients, and judges it on other objects.

#include "splitray/methods/prior_choice.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// The pitches, in pixels, between which bins count as matching the pixels.
constexpr double kLeastMatchedPitch = 0.8;
constexpr double kMostMatchedPitch = 1.25;

constexpr double kUsualResidual = 0.9;
// A residual above this is not just that of a short trial. The object has sharp edges between
// sparse views, or the data hold more error than their noise.
constexpr double kPoorFit = 1.7;

// A constant, the lean, and the logarithms to base 2 of the slope, the sharpness, the views over
// the pitch, the residual over its usual value, and the pitch.
using Terms = std::array<double, 7>;
// Their coefficients.
using LinearRule = Terms;

Terms TermsOf(const Problem& problem, const PriorEvidence& evidence) {
  constexpr double kLeast = 1e-4;
  const auto log = [&](double value) { return std::log2(std::max(value, kLeast)); };
  const double pitch = problem.ray_spacing();
  // A close fit shows that the noise estimate took detail for noise. A given σ is not doubted.
  const bool matched = pitch >= kLeastMatchedPitch && pitch <= kMostMatchedPitch;
  double fit = std::clamp(evidence.residual / kUsualResidual, 0.5, matched ? 1.0 : 2.0);
  if (matched) fit *= std::clamp(evidence.residual / kPoorFit, 1.0, 2.0);
  return {1,
          std::clamp(evidence.lean, -0.5, 1.5),
          log(evidence.slope),
          log(evidence.sharpness),
          log(static_cast<double>(problem.layout().views) / pitch),
          problem.noise_is_estimated() ? log(fit) : 0,
          log(pitch)};
}

struct Rules {
  LinearRule cosine_gain;  // In decibels, over TV.
  // The logarithms of the strengths. The less an object varies beside its noise, the more it may be
  // smoothed.
  LinearRule tv_strength;
  LinearRule cosine_strength;
  LinearRule edgeless_strength;  // Of the cosine frame too.
};

constexpr Rules kFineBins = {{1.56, 0.68, 0.20, -0.95, -0.06, -0.73, -0.66},
                             {-3.72, -0.35, -0.32, 0.61, 0.11, 2.55, 0.00},
                             {-0.47, 0.12, 0.04, -1.07, 0.27, 1.21, 0.05},
                             {1.95, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00}};
constexpr Rules kMatchedBins = {{1.05, 1.14, 0.04, -1.85, 0.12, -0.83, 0.00},
                                {-1.21, -0.12, -0.43, -0.88, -0.08, 2.63, 0.00},
                                {-1.05, 0.60, -0.32, -1.34, 0.08, 1.56, 0.00},
                                {-0.05, 0.00, -0.42, 0.00, 0.00, 0.00, 0.00}};
constexpr Rules kWideBins = {{0.94, 0.66, 0.27, 0.27, -0.04, 0.11, 0.34},
                             {-4.09, 0.32, -0.57, 0.44, -0.04, 1.55, -0.03},
                             {1.10, 0.63, 0.00, -0.08, -0.24, 0.99, -0.87},
                             {0.76, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00}};

// Above this smoothness an object has no edges. Wide bins blur every edge, and so raise it.
constexpr double kEdgelessSmoothness = 2.3;

// Beyond these strengths lie few of the scans that the rules were fitted on.
constexpr double kWeakest = 0.25;
// None of them was smaller than this, and the rules smooth smaller images too little.
constexpr Index kLeastFittedSize = 96;
constexpr double kWeakestIfSmaller = 0.65;

constexpr double kStrongestWithEdges = 2.5;
constexpr double kStrongest = 11;

}  // namespace

bool ChoosesPrior(const ReconstructOptions& options, const ForwardModel& model) {
  constexpr Index kLeastViews = 4;
  return FindMethod(options.method).Has(Method::kHasPrior) && options.prior == Prior::kAuto &&
         !options.tolerance && !options.two_level.value_or(false) && model.has_direct_inverse() &&
         options.max_passes >= 2 * kTrialPasses && model.layout().views >= kLeastViews;
}

PriorChoice ChoosePrior(const Problem& problem, PriorEvidence evidence, double strength) {
  const bool wedge = Coverage(problem.angles()).MissesWideWedge();
  if (wedge) evidence.residual = kUsualResidual;  // It is still falling, whatever the object.
  const Terms terms = TermsOf(problem, evidence);
  const auto value_of = [&](const LinearRule& rule) {
    return std::inner_product(rule.begin(), rule.end(), terms.begin(), 0.0);
  };
  const double least =
      problem.grid().longer_side() < kLeastFittedSize ? kWeakestIfSmaller : kWeakest;
  const auto by = [&](const LinearRule& rule, double most = kStrongestWithEdges) {
    return strength * std::clamp(std::exp2(value_of(rule)), least, most);
  };
  const double pitch = problem.ray_spacing();
  const Rules& rules = pitch < kLeastMatchedPitch  ? kFineBins
                       : pitch > kMostMatchedPitch ? kWideBins
                                                   : kMatchedBins;
  const bool edgeless =
      evidence.smoothness > kEdgelessSmoothness * std::sqrt(std::max(pitch, 1.0)) &&
      evidence.residual < kPoorFit;
  // No held-out view lies in a wedge, and only the priors on gradients allow for one.
  if (wedge)
    return edgeless ? PriorChoice{Prior::kHuber, strength}
                    : PriorChoice{Prior::kTv, by(rules.tv_strength)};
  if (edgeless) return {Prior::kCosine, by(rules.edgeless_strength, kStrongest)};
  if (value_of(rules.cosine_gain) > 0) return {Prior::kCosine, by(rules.cosine_strength)};
  return {Prior::kTv, by(rules.tv_strength)};
}

}  // namespace splitray
