#include "splitray/reconstruct/prior_iteration.h"

#include <algorithm>
#include <cmath>

#include "splitray/reconstruct/ramp_metric.h"
#include "splitray/solvers/primal_dual.h"

namespace splitray {

GradientPenalty PenaltyFor(const Geometry& geometry) {
  constexpr double kLeastWeight = 0.25;
  constexpr double kWideDegrees = 60;
  const Coverage coverage(geometry.angles);
  if (coverage.missing.empty()) return {};
  const Wedge& wedge = coverage.missing.front();
  return {.right = std::cos(Radians(wedge.middle)),
          .down = -std::sin(Radians(wedge.middle)),
          .weight = std::pow(kLeastWeight, std::min(wedge.width / kWideDegrees, 1.0))};
}

PriorChoice NamedPrior(const ReconstructOptions& options, double strength) {
  return {options.prior == Prior::kHuber ? Prior::kHuber : Prior::kTv, strength};
}

PriorIteration::PriorIteration(const MethodContext& context, const PriorChoice& choice)
    : context_(context),
      problem_(context.problem),
      choice_(choice),
      backprojected_noise_(std::sqrt(static_cast<double>(problem_.geometry().views()) /
                                     problem_.geometry().axis_pitch())) {}

SolverSummary PriorIteration::Run(Vector<float>& x, Index reserved_passes) {
  constexpr int kDualSteps = 4;
  constexpr double kDataStep = 1;
  constexpr double kHuberWeight = 14;
  const Index size = problem_.geometry().size;
  const Box<float>& C = problem_.C();
  TotalVariationProx tv(size, size, C, kDualSteps, PenaltyFor(problem_.geometry()));
  const RampMetric metric(problem_.geometry(), kDataStep);
  Vector<float> pushed;
  const PrimalDualProblem posed = {
      .A = context_.A,
      .image_prox =
          [&](const Vector<float>& v, float tau, Vector<float>& nearest) {
            const bool huber = choice_.prior == Prior::kHuber;
            tv.set_knee(huber ? 1 / backprojected_noise_ : 0);
            const auto weight = static_cast<float>(
                tau * choice_.strength * (huber ? kHuberWeight : 1) * backprojected_noise_);
            const auto push = static_cast<float>(weight * Push());
            if (push > 0) {  // A concave term, taken by its tangent at the last image.
              const auto side =
                  (2 * nearest - C.lower() - C.upper()) / (C.upper() - C.lower()).max(1e-30F);
              Assign(pushed, v + push * side);
            }
            tv.Apply(push > 0 ? pushed : v, weight, nearest);
          },
      .data_prox = [&](Vector<float>& u, float sigma) { FitData(u, sigma); },
      .metric = [&](Vector<float>& residual) { metric.Apply(residual); }};
  const PrimalDualOptions options = {
      .image_step = context_.options.matrix
                        ? metric.MeasureImageStep(context_.A,
                                                  std::min<Index>(10, context_.A.passes_left() / 4))
                        : metric.image_step(),
      .data_step = kDataStep,
      .remaining =
          [&](double change, const Vector<float>& image, const Vector<float>& Ax) {
            // An image fainter than its own noise counts as that bright.
            const double noise = static_cast<double>(size) / backprojected_noise_;
            return Remaining(change / std::max(Norm(image), noise), image, Ax);
          },
      .reserved_passes = reserved_passes};
  const SolverSummary summary =
      SolvePrimalDual(posed, options, x, problem_.data().values, context_.observer);
  if (context_.used_prior != nullptr) *context_.used_prior = choice_;
  return summary;
}

void SelfSizedQ::FitData(Vector<float>& u, float sigma) const {
  const auto pull = sigma * problem_.inverse_sigma().square();
  Assign(u, (u + pull * problem_.data().values) / (1 + pull));
}

double SelfSizedQ::Remaining(double relative_change, const Vector<float>& /*x*/,
                             const Vector<float>& /*Ax*/) {
  constexpr double kSettled = 8e-4;
  return std::max(relative_change / kSettled, context_.options.spend_all_passes ? 2.0 : 0.0);
}

}  // namespace splitray
