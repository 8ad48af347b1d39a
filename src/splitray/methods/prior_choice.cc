#include "splitray/methods/prior_choice.h"

#include <algorithm>
#include <cmath>

#include "splitray/methods/texture.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

constexpr Index kTrialIterations = 6;

// The RMS of residual/σ over the live rays through the object.
double ShadowResidual(const Problem& problem, const Vector<float>& Ax) {
  const Vector<float>& data = problem.data().b().values;
  constexpr double kShadowShare = 0.05;  // Of the peak.
  const Vector<float>& inverse_sigma = problem.data().inverse_sigma();
  const auto level = static_cast<float>(kShadowShare * Max(Ax));
  const auto counted = (data > level && inverse_sigma > 0).cast<float>();
  return std::sqrt(SquaredNorm(counted * inverse_sigma * (Ax - data)) /
                   std::max(Sum(counted), 1.0));
}

// A close fit means that the noise estimate took some of the object for noise. Fine detail asks for
// less smoothing, and wide flat regions for more. The exponents are a fit to many simulated scans.
double TvStrength(const Texture& texture, double residual) {
  const double strength = 1.8 * std::pow(residual, 1.9) * std::pow(texture.fineness, -1.5) *
                          std::pow(texture.concentration, 0.25);
  return std::isfinite(strength) ? std::clamp(strength, 0.18, 2.5) : 1;
}

}  // namespace

PriorChoice PriorSelector::ChoiceAfter(const PrimalDualIterate& iterate) {
  if (iterate.number == kPilotIterations) {
    JudgePilot(iterate);
  } else if (iterate.number == deciding_iteration_) {
    JudgeTrial(iterate);
  }
  return choice_;
}

void PriorSelector::JudgePilot(const PrimalDualIterate& iterate) {
  constexpr double kSmoothBelow = 1.75;  // A step's sharpness is 3, and a wide blob's 1.
  constexpr double kUsualResidual = 0.8;
  const Index size = problem_.geometry().size;
  const Texture texture = Texture::Of({iterate.x.size() / size, size, iterate.x});
  // A given σ is not second-guessed, and with a wedge missing the residual is still falling.
  const bool telling =
      problem_.noise_is_estimated() && Coverage(problem_.geometry().angles).missing.empty();
  const double residual = telling ? ShadowResidual(problem_, iterate.Ax) : kUsualResidual;
  choice_ = with_edges_ = {Prior::kTv, TvStrength(texture, residual) * strength_};
  if (texture.sharpness < kSmoothBelow) {
    choice_ = {Prior::kHuber, 1};
    deciding_iteration_ += kTrialIterations;
  }
}

// Blurred edges can pass for smoothness. If they did, the smooth image now fails to fit the data.
void PriorSelector::JudgeTrial(const PrimalDualIterate& iterate) {
  constexpr double kFits = 1.2;
  const bool fits = ShadowResidual(problem_, iterate.Ax) < kFits;
  choice_ = fits ? PriorChoice{Prior::kHuber, strength_} : with_edges_;
}

}  // namespace splitray
