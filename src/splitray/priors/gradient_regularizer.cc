#include "splitray/priors/gradient_regularizer.h"

#include <algorithm>
#include <cmath>

#include "splitray/scan/angles.h"
#include "splitray/scan/geometry.h"

namespace splitray {
namespace {

// The dual is warm from the last call, so a few steps keep up with the outer iteration.
constexpr int kDualSteps = 4;

// A third component lengthens the gradient of noise more than that of an edge, so a block needs
// less weight than a slice. benchmarks/fit_prior_choice.py measures how much.
constexpr double kGradientShareInBlock = 0.9;

// Unseen edges cost this share of the others' where the wedge is this wide or wider. Both were
// chosen on the discs of docs/limited-angle.md.
constexpr double kUnseenEdgeWeight = 0.25;
constexpr double kWideWedgeDegrees = 60;

GradientPenalty PenaltyFor(const std::vector<double>& angles, double knee) {
  const Coverage coverage(angles);
  if (coverage.missing.empty()) return {.knee = knee};
  const Wedge& wedge = coverage.missing.front();
  return {.right = std::cos(Radians(wedge.middle)),
          .down = -std::sin(Radians(wedge.middle)),
          .weight = std::pow(kUnseenEdgeWeight, std::min(wedge.width / kWideWedgeDegrees, 1.0)),
          .knee = knee};
}

}  // namespace

GradientRegularizer::GradientRegularizer(const PriorDomain& domain, double weight, double knee)
    : weight_(domain.grid.slices > 1 ? kGradientShareInBlock * weight : weight),
      prox_(domain.grid.shape(), domain.C, kDualSteps, PenaltyFor(domain.angles, knee)) {}

}  // namespace splitray
