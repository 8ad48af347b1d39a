#include "splitray/priors/gradient_regularizer.h"

#include <algorithm>
#include <cmath>

#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// The dual is warm from the last call, so a few steps keep up with the outer iteration.
constexpr int kDualSteps = 4;

// Unseen edges cost this share of the others' where the wedge is this wide or wider. Both were
// chosen on the discs of docs/limited-angle.md.
constexpr double kUnseenEdgeWeight = 0.25;
constexpr double kWideWedgeDegrees = 60;

GradientPenalty PenaltyFor(const Geometry& geometry, double knee) {
  const Coverage coverage(geometry.angles);
  if (coverage.missing.empty()) return {.knee = knee};
  const Wedge& wedge = coverage.missing.front();
  return {.right = std::cos(Radians(wedge.middle)),
          .down = -std::sin(Radians(wedge.middle)),
          .weight = std::pow(kUnseenEdgeWeight, std::min(wedge.width / kWideWedgeDegrees, 1.0)),
          .knee = knee};
}

}  // namespace

GradientRegularizer::GradientRegularizer(const PriorDomain& domain, double weight, double knee)
    : weight_(weight),
      prox_({domain.depth, domain.geometry.size, domain.geometry.size}, domain.C, kDualSteps,
            PenaltyFor(domain.geometry, knee)) {}

void GradientRegularizer::WarmStartFrom(Regularizer& previous) {
  if (auto* alike = dynamic_cast<GradientRegularizer*>(&previous)) prox_.TakeDualOf(alike->prox_);
}

}  // namespace splitray
