#include "splitray/reconstruct/dp_tv.h"

#include <algorithm>
#include <cmath>

#include "splitray/reconstruct/ramp_metric.h"
#include "splitray/reconstruct/reach_tolerance.h"
#include "splitray/solvers/primal_dual.h"
#include "splitray/solvers/stall_detector.h"
#include "splitray/solvers/total_variation.h"

namespace splitray {
namespace {

// The primal-dual iteration with total variation for its prior. What it does with the data, and
// when it ends, are left to the two ways of stating Q.
class TvIteration {
 public:
  TvIteration(const MethodContext& context, double strength)
      : context_(context),
        problem_(context.problem),
        strength_(strength),
        backprojected_noise_(std::sqrt(static_cast<double>(problem_.geometry().views()) /
                                       problem_.geometry().axis_pitch())) {}
  virtual ~TvIteration() = default;

  SolverSummary Run(Vector<float>& x, Index reserved_passes) {
    constexpr int kDualSteps = 4;
    constexpr double kDataStep = 1;
    const Index size = problem_.geometry().size;
    TotalVariationProx tv(size, size, problem_.C(), kDualSteps);
    const RampMetric metric(problem_.geometry(), kDataStep);
    const PrimalDualProblem posed = {
        .A = context_.A,
        .image_prox =
            [&](const Vector<float>& v, float tau, Vector<float>& nearest) {
              tv.Apply(v, static_cast<float>(tau * strength_ * backprojected_noise_), nearest);
            },
        .data_prox = [&](Vector<float>& u, float sigma) { FitData(u, sigma); },
        .metric = [&](Vector<float>& residual) { metric.Apply(residual); }};
    const PrimalDualOptions options = {
        .image_step = context_.options.matrix
                          ? metric.MeasureImageStep(
                                context_.A, std::min<Index>(10, context_.A.passes_left() / 4))
                          : metric.image_step(),
        .data_step = kDataStep,
        .remaining =
            [&](double change, const Vector<float>& image, const Vector<float>& Ax) {
              // An image fainter than its own noise counts as that bright.
              const double noise = static_cast<double>(size) / backprojected_noise_;
              return Remaining(change / std::max(Norm(image), noise), Ax);
            },
        .reserved_passes = reserved_passes};
    return SolvePrimalDual(posed, options, x, problem_.data().values, context_.observer);
  }

 protected:
  virtual void FitData(Vector<float>& u, float sigma) const = 0;
  virtual double Remaining(double relative_change, const Vector<float>& Ax) = 0;

  const MethodContext& context_;
  const Problem& problem_;
  // λ = strength·backprojected_noise.
  double strength_;
  // The spread of Aᵀn at a pixel, for noise n of σ = 1: the pull that the prior has to resist.
  double backprojected_noise_;
};

class SelfSizedQ final : public TvIteration {
 public:
  explicit SelfSizedQ(const MethodContext& context)
      : TvIteration(context, context.options.strength) {}

 private:
  void FitData(Vector<float>& u, float sigma) const override {
    const auto pull = sigma * problem_.precision().square();
    Assign(u, (u + pull * problem_.data().values) / (1 + pull));
  }

  double Remaining(double relative_change, const Vector<float>& /*Ax*/) override {
    constexpr double kSettled = 8e-4;
    return std::max(relative_change / kSettled, context_.options.spend_all_passes ? 2.0 : 0.0);
  }
};

class GivenQ final : public TvIteration {
 public:
  GivenQ(const MethodContext& context, double tolerance)
      : TvIteration(context, 1),
        Q_(problem_.Q(tolerance)),
        box_(context.options.tolerance_shape == ToleranceShape::kBox),
        watch_(box_ ? 100 : 50, 0.1) {}

 private:
  void FitData(Vector<float>& u, float /*sigma*/) const override { Q_->Project(u); }

  double Remaining(double relative_change, const Vector<float>& Ax) override {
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
    strength_ =
        std::clamp(strength_ / std::clamp(1 + violation, 0.8, 1.25), box_ ? 0.1 : 0.01, 8.0);
  }

  std::unique_ptr<ConvexSet<float>> Q_;
  bool box_;  // Its worst ray jumps about, and is a poorer guide than the ball's RMS.
  StallDetector watch_;
  Index iteration_ = 0;
};

}  // namespace

SolverSummary RunDpTv(const MethodContext& context, Vector<float>& x) {
  x = context.StartingImage(Start::kFbp);
  const std::optional<double> tolerance = context.options.tolerance;
  if (!tolerance) return SelfSizedQ(context).Run(x, 0);

  const SolverSummary smoothed = GivenQ(context, *tolerance).Run(x, context.A.passes_left() / 2);
  if (smoothed.status == Status::kInterrupted) return smoothed;
  const SolverSummary finished = ReachTolerance(context, FeasibilityMethod::kDeepCut, x);
  return {finished.status, smoothed.iterations + finished.iterations};
}

}  // namespace splitray
