#include "splitray/projectors/redundancy.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/parallel.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// Rises smoothly from 0 at x = 0 to 1 at x = 1.
double FadeIn(double x) { return Square(std::sin(Radians(90 * std::clamp(x, 0.0, 1.0)))); }

// These fade across the overlap of an offset turn, and sum to 2 for a ray and its opposite.
Vector<float> OverlapWeights(const Geometry& geometry) {
  if (!IsOffsetTurn(geometry)) return Vector<float>::Ones(geometry.bins);
  const double offset = Middle(geometry.bins) - geometry.center;
  const double overlap = std::copysign(Middle(geometry.bins) + 1 - std::abs(offset), offset);
  return Vector<float>::NullaryExpr(geometry.bins, [&](Index bin) {
    return static_cast<float>(
        2 * FadeIn((1 + (static_cast<double>(bin) - geometry.center) / overlap) / 2));
  });
}

// 0 where the source never was, and fading in to 1 away from there.
double SourceTaper(const Coverage& turn, double angle) {
  constexpr double kFadeDegrees = 30;
  double taper = 1;
  for (const Wedge& wedge : turn.missing) {
    const double clearance = std::abs(std::remainder(angle - wedge.middle, 360)) - wedge.width / 2;
    taper *= FadeIn(clearance / kFadeDegrees);
  }
  return taper;
}

Image FanWeights(const Geometry& geometry) {
  const Coverage turn(geometry.angles, 360);
  const double filling = 180 / Coverage(geometry.angles).covered;
  std::vector<double> to_opposite(geometry.bins);
  for (Index bin = 0; bin < geometry.bins; ++bin) {
    to_opposite[bin] = 180 - 2 * Degrees(geometry.FanAngleAt(static_cast<double>(bin)));
  }
  Image weights(geometry.views(), geometry.bins);
  ParallelFor(geometry.views(), [&](Index view) {
    const double here = SourceTaper(turn, geometry.angles[view]);
    for (Index bin = 0; bin < geometry.bins; ++bin) {
      const double opposite = SourceTaper(turn, geometry.angles[view] + to_opposite[bin]);
      const double part = opposite > 0 ? here / (here + opposite) : 1;
      weights(view, bin) = static_cast<float>(Radians(turn.shares[view]) * filling * part);
    }
  });
  return weights;
}

// θ and θ + 180° see the same lines, so Coverage has already split their weight.
Image ParallelWeights(const Geometry& geometry) {
  const Coverage coverage(geometry.angles);
  Image weights(geometry.views(), geometry.bins);
  for (Index view = 0; view < weights.rows; ++view) {
    weights.row(view) = static_cast<float>(Radians(180) * coverage.shares[view] / coverage.covered);
  }
  return weights;
}

}  // namespace

Image RedundancyWeights(const Geometry& geometry) {
  Image weights = geometry.is_fan() ? FanWeights(geometry) : ParallelWeights(geometry);
  const Vector<float> overlap = OverlapWeights(geometry);
  for (Index view = 0; view < weights.rows; ++view) weights.row(view) *= overlap;
  return weights;
}

}  // namespace splitray
