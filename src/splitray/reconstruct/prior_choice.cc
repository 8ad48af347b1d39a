#include "splitray/reconstruct/prior_choice.h"

#include <algorithm>
#include <cmath>

#include "splitray/reconstruct/prior_iteration.h"
#include "splitray/reconstruct/texture.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

constexpr Index kPilotIterations = 6;
constexpr Index kTrialIterations = 6;

// The RMS of residual/σ over the live rays through the object.
double ShadowResidual(const Problem& problem, const Vector<float>& Ax) {
  const Vector<float>& data = problem.data().values;
  const auto level = static_cast<float>(0.05 * Max(Ax));
  const auto counted = (data > level && problem.inverse_sigma() > 0).cast<float>();
  return std::sqrt(SquaredNorm(counted * problem.inverse_sigma() * (Ax - data)) /
                   std::max(Sum(counted), 1.0));
}

// A close fit means that the noise estimate took some of the object for noise. Fine detail asks for
// less smoothing, and wide flat regions for more. The exponents are a fit to many simulated scans.
double TvStrength(const Texture& texture, double residual) {
  const double strength = 1.8 * std::pow(residual, 1.9) * std::pow(texture.fineness, -1.5) *
                          std::pow(texture.concentration, 0.25);
  return std::isfinite(strength) ? std::clamp(strength, 0.18, 2.5) : 1;
}

class ChoosingIteration final : public SelfSizedQ {
 public:
  ChoosingIteration(const MethodContext& context, bool stop_when_chosen)
      : SelfSizedQ(context, {}), stop_when_chosen_(stop_when_chosen) {}

 private:
  double Remaining(double relative_change, const Vector<float>& x,
                   const Vector<float>& Ax) override {
    ++iteration_;
    if (iteration_ == kPilotIterations) Choose(x, Ax);
    if (iteration_ == decided_at_ && choice_.prior == Prior::kHuber) JudgeTrial(Ax);
    if (stop_when_chosen_ && iteration_ >= decided_at_) return 0;
    const double remaining = SelfSizedQ::Remaining(relative_change, x, Ax);
    return iteration_ <= decided_at_ + 1 ? std::max(remaining, 2.0) : remaining;
  }

  void Choose(const Vector<float>& x, const Vector<float>& Ax) {
    constexpr double kSmoothBelow = 1.75;  // A step's sharpness is 3, and a wide blob's 1.
    constexpr double kUsualResidual = 0.8;
    const Index size = problem_.geometry().size;
    const Texture texture = Texture::Of({size, size, x});
    // A given σ is not second-guessed, and with a wedge missing the residual is still falling.
    const bool telling =
        problem_.noise_is_estimated() && Coverage(problem_.geometry().angles).missing.empty();
    const double residual = telling ? ShadowResidual(problem_, Ax) : kUsualResidual;
    choice_ = with_edges_ = {Prior::kTv, TvStrength(texture, residual) * context_.options.strength};
    if (texture.sharpness < kSmoothBelow) {
      choice_ = {Prior::kHuber, 1};
      decided_at_ += kTrialIterations;
    }
  }

  // Blurred edges can pass for smoothness. If they did, the smooth image now fails to fit the data.
  void JudgeTrial(const Vector<float>& Ax) {
    constexpr double kFits = 1.2;
    const bool fits = ShadowResidual(problem_, Ax) < kFits;
    choice_ = fits ? PriorChoice{Prior::kHuber, context_.options.strength} : with_edges_;
  }

  bool stop_when_chosen_;
  Index iteration_ = 0;
  Index decided_at_ = kPilotIterations;
  PriorChoice with_edges_;
};

}  // namespace

bool ChoosesPrior(const ReconstructOptions& options) {
  return FindMethod(options.method).Has(Method::kHasPrior) && options.prior == Prior::kAuto &&
         !options.tolerance && !options.two_level.value_or(false) && !options.matrix;
}

SolverSummary RunChoosingPrior(const MethodContext& context, Vector<float>& x) {
  // A budget that ends before the choice could take effect is spent on the user's own strength.
  if (context.A.passes_left() <= kPilotIterations + 2) {
    return SelfSizedQ(context, {Prior::kTv, context.options.strength}).Run(x);
  }
  return ChoosingIteration(context, false).Run(x);
}

PriorChoice ChoosePrior(const Problem& problem, const LinearOperator<float>& A,
                        const ReconstructOptions& options) {
  constexpr Index kAmplePasses = 100;
  const MeteredOperator<float> metered(A, kAmplePasses);
  const Observer<float> unobserved;
  std::optional<PriorChoice> choice;
  const MethodContext context = {problem, metered, options, unobserved, &choice};
  Vector<float> x = context.StartingImage(Start::kFbp);
  ChoosingIteration(context, true).Run(x);
  return choice.value_or(PriorChoice{});
}

}  // namespace splitray
