#include "splitray/reconstruct/dp_tv.h"

#include <algorithm>
#include <cmath>

#include "splitray/reconstruct/prior_choice.h"
#include "splitray/reconstruct/prior_iteration.h"
#include "splitray/reconstruct/reach_tolerance.h"
#include "splitray/reconstruct/two_level.h"
#include "splitray/solvers/stall_detector.h"

namespace splitray {
namespace {

class GivenQ final : public PriorIteration {
 public:
  GivenQ(const MethodContext& context, double tolerance)
      : PriorIteration(context, NamedPrior(context.options, 1)),
        Q_(problem_.Q(tolerance)),
        box_(context.options.tolerance_shape == ToleranceShape::kBox),
        watch_(box_ ? 100 : 50, 0.1) {}

 private:
  void FitData(Vector<float>& u, float /*sigma*/) const override { Q_->Project(u); }

  double Remaining(double relative_change, const Vector<float>& /*x*/,
                   const Vector<float>& Ax) override {
    constexpr double kSettled = 1e-4;
    constexpr double kNearQ = 1e-3;
    const double violation = Q_->Violation(Ax);
    Rebalance(violation);
    const double remaining = std::max(relative_change / kSettled, violation / kNearQ);
    return watch_.Stalled(++iteration_, remaining) ? 0 : remaining;
  }

  // Under a hard constraint every λ has the same solution, but the multiplier has to grow in
  // proportion to λ, which is slow. Easing λ while Ax is outside Q meets it halfway.
  void Rebalance(double violation) {
    constexpr Index kWarmUp = 4;
    if (iteration_ <= kWarmUp) return;
    choice_.strength =
        std::clamp(choice_.strength / std::clamp(1 + violation, 0.8, 1.25), box_ ? 0.1 : 0.01, 8.0);
  }

  std::unique_ptr<ConvexSet<float>> Q_;
  bool box_;  // Its worst ray jumps about, and is a poorer guide than the ball's RMS.
  StallDetector watch_;
  Index iteration_ = 0;
};

}  // namespace

SolverSummary RunDpTv(const MethodContext& context, Vector<float>& x) {
  const std::optional<double> tolerance = context.options.tolerance;
  if (!tolerance && context.options.two_level.value_or(false)) return RunTwoLevel(context, x);
  x = context.StartingImage(Start::kFbp);
  if (ChoosesPrior(context.options)) return RunChoosingPrior(context, x);
  if (!tolerance)
    return SelfSizedQ(context, NamedPrior(context.options, context.options.strength)).Run(x);

  const SolverSummary smoothed = GivenQ(context, *tolerance).Run(x, context.A.passes_left() / 2);
  if (context.used_prior != nullptr)
    *context.used_prior = NamedPrior(context.options, 1);  // Its weight only set the pace.
  if (smoothed.status == Status::kInterrupted) return smoothed;
  const SolverSummary finished = ReachTolerance(context, FeasibilityMethod::kDeepCut, x);
  return {finished.status, smoothed.iterations + finished.iterations};
}

}  // namespace splitray
