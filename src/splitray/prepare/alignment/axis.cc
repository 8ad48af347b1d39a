#include "splitray/prepare/alignment/axis.h"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "splitray/core/parallel.h"
#include "splitray/core/series.h"
#include "splitray/prepare/alignment/rebin.h"
#include "splitray/prepare/detector/column_offsets.h"
#include "splitray/prepare/evidence.h"
#include "splitray/scan/angles.h"
#include "splitray/scan/geometry.h"

namespace splitray {

std::optional<Estimate> EstimateAxis(const Image& sinogram, Geometry geometry) {
  Estimate axis = {Middle(geometry.bins), 0};
  for (int round = 0; round < kMostRounds; ++round) {
    geometry.center = axis.value;
    const ParallelViews rebinned =
        geometry.is_fan() ? RebinToParallel(geometry, sinogram) : ParallelViews();
    const Image& views = geometry.is_fan() ? rebinned.sinogram : sinogram;
    std::vector<Estimate> estimates;
    for (const auto estimator : {AxisFromCentroids, AxisFromOppositeViews}) {
      if (views.rows == 0) break;
      if (const auto estimate =
              estimator(views, geometry.is_fan() ? rebinned.angles : geometry.angles))
        estimates.push_back({estimate->value, std::hypot(estimate->error, kAxisResolution)});
    }
    if (estimates.empty()) return std::nullopt;
    axis = Combined(estimates);
    if (!(std::abs(axis.value - Middle(geometry.bins)) <= Middle(geometry.bins)))
      return std::nullopt;
    // Each round leaves a small share of the last one's move.
    if (!geometry.is_fan() ||
        std::abs(axis.value - geometry.center) < std::max(axis.error, kHarmlessShift))
      break;
  }
  return axis;
}

std::optional<double> PlaceAxis(const Estimate& estimate, Index bins) {
  // About half of all scans have been centred, and the others' axes lie within some bins. Beyond so
  // many errors, the second is the likelier.
  constexpr double kErrorsFromMiddle = 3;
  if (std::abs(estimate.value - Middle(bins)) > kErrorsFromMiddle * estimate.error)
    return estimate.value;
  return 2 * estimate.error < 1 ? std::optional(Middle(bins)) : std::nullopt;
}

namespace {

struct BinSpan {
  Index first;
  Index count;
};

// The bins on which the object ever casts a shadow, and a margin for its faint outskirts.
BinSpan ShadowSpan(const Image& sinogram) {
  Vector<float> sums = Vector<float>::Zero(sinogram.cols);
  for (Index view = 0; view < sinogram.rows; ++view) sums += sinogram.row(view);
  const float level = static_cast<float>(kPlainFactor * kHarmlessShare) * sums.maxCoeff();
  Index first = 0;
  Index last = sinogram.cols - 1;
  while (first < last && sums[first] < level) ++first;
  while (first < last && sums[last] < level) --last;
  const Index margin = 2 + (last - first) / 10;
  first = std::max<Index>(first - margin, 0);
  return {first, std::min(last + margin + 1, sinogram.cols) - first};
}

// The part of the values' variance that changes slowly from view to view, and so is not noise.
double SlowVariance(const Vector<double>& values, const std::vector<double>& angles) {
  const Vector<double> ordered = values(InOrderOfAngle(angles));
  const Index count = ordered.size();
  const double noise = (ordered.head(count - 1) - ordered.tail(count - 1)).square().mean() / 2;
  const double chance = 3 * noise / std::sqrt(static_cast<double>(count));
  return std::max((ordered - ordered.mean()).square().mean() - noise - chance, 0.0);
}

std::optional<Estimate> FitCentroids(const Image& sinogram, const std::vector<double>& angles,
                                     const BinSpan& span) {
  Eigen::MatrixX3d design(sinogram.rows, 3);
  Vector<double> masses(sinogram.rows);
  Eigen::VectorXd centroids(sinogram.rows);
  ParallelFor(sinogram.rows, [&](Index view) {
    const ViewMass mass = ViewMass::Of(SpanOfRow(sinogram, view).subspan(span.first, span.count));
    masses[view] = mass.sum;
    centroids[view] = mass.centroid;
    design.row(view) << 1, std::cos(Radians(angles[view])), std::sin(Radians(angles[view]));
  });
  const double spread = std::sqrt((masses / masses.mean() - 1).square().mean());
  if (!(spread < kRemnant)) return std::nullopt;

  const Eigen::Matrix3d covariance = design.transpose().lazyProduct(design).eval().inverse();
  const Eigen::Vector3d fit = covariance * design.transpose().lazyProduct(centroids).eval();
  const Vector<double> residuals = centroids - design.lazyProduct(fit);
  // Errors that do not average out, as from beam hardening, show in the residuals and the masses.
  // A mass that is out of place lies some way from the centroid: about an eighth of the span.
  const double slow =
      SlowVariance(residuals, angles) +
      SlowVariance(masses / masses.mean(), angles) * Square(static_cast<double>(span.count) / 8);
  const double variance = residuals.square().sum() / static_cast<double>(sinogram.rows - 3) +
                          slow * static_cast<double>(sinogram.rows);
  const double error = std::sqrt(variance * covariance(0, 0));
  if (!std::isfinite(error + fit[0])) return std::nullopt;
  return Estimate{static_cast<double>(span.first) + fit[0], error};
}

}  // namespace

std::optional<Estimate> AxisFromCentroids(const Image& sinogram,
                                          const std::vector<double>& angles) {
  const auto by_bin = sinogram.values.reshaped(sinogram.cols, sinogram.rows);
  const double left = by_bin.row(0).mean();
  const double right = by_bin.row(sinogram.cols - 1).mean();
  const double border = std::max(std::abs(left), std::abs(right));
  if (sinogram.rows < kLeastViews || !(border < kShadowShare * PeakOf(sinogram.values)))
    return std::nullopt;

  const BinSpan span = ShadowSpan(sinogram);
  const auto narrow = FitCentroids(sinogram, angles, span);
  const auto wide = FitCentroids(sinogram, angles, {0, sinogram.cols});
  if (!narrow || !wide) return std::nullopt;
  // The residuals do not show a background that is the same in every view. Two things do: how far
  // the air around the shadow moves the answer, and how far the slope between the borders would.
  const double slope = (right - left) / static_cast<double>(sinogram.cols);
  const double mass = Sum(sinogram.values) / static_cast<double>(sinogram.rows);
  const double slope_bias = slope * std::pow(span.count, 3) / 12 / mass;
  return Estimate{narrow->value,
                  std::hypot(narrow->error, narrow->value - wide->value, slope_bias)};
}

namespace {

constexpr Index kMostPairs = 24;  // More would add little but time.

// Row i of `mirrored` is the view opposite to row i of `direct`, with its bins reversed.
struct ViewPairs {
  Image direct;
  Image mirrored;
};

// The view at `angle`, on the line through the two nearest views, if one lies within `reach`.
std::optional<Vector<float>> ViewAt(const Image& sinogram, const std::vector<double>& angles,
                                    double angle, double reach) {
  Vector<double> offsets(sinogram.rows);
  for (Index view = 0; view < sinogram.rows; ++view) {
    offsets[view] = std::remainder(angles[view] - angle, 360);
  }
  Index nearest = 0;
  if (offsets.abs().minCoeff(&nearest) > reach) return std::nullopt;
  Index next = 0;
  ((offsets - offsets[nearest]).abs() > reach / 2).select(offsets.abs(), 360).minCoeff(&next);
  if (offsets[next] == offsets[nearest]) return sinogram.row(nearest);
  const auto share = static_cast<float>(offsets[nearest] / (offsets[nearest] - offsets[next]));
  return (1 - share) * sinogram.row(nearest) + share * sinogram.row(next);
}

// Directions that the scan may see from both sides. A scan of just half a turn has only the one
// that lies midway between its last view and the opposite of its first.
std::vector<double> CandidateDirections(std::vector<double> angles) {
  for (double& angle : angles) angle = WrapAngle(angle, 360);
  std::ranges::sort(angles);
  size_t first = 0;  // The view that follows the widest gap.
  const auto gap_before = [&](size_t i) {
    return WrapAngle(angles[i] - angles[(i + angles.size() - 1) % angles.size()], 360);
  };
  for (size_t i = 1; i < angles.size(); ++i) first = gap_before(i) > gap_before(first) ? i : first;

  const double overlap = std::min(180 - gap_before(first), 180.0);
  const double step = (360 - gap_before(first)) / static_cast<double>(angles.size());
  const auto count = std::clamp<Index>(std::lround(overlap / step), 1, kMostPairs);
  std::vector<double> directions(count);
  for (Index i = 0; i < count; ++i) {
    directions[i] =
        angles[first] + overlap * (static_cast<double>(i) + 0.5) / static_cast<double>(count);
  }
  return directions;
}

ViewPairs PairOppositeViews(const Image& sinogram, const std::vector<double>& angles) {
  constexpr double kMostReachDegrees = 4;  // Beyond that, views are too unlike to interpolate.
  const double reach = std::min(1.1 * Coverage(angles).step, kMostReachDegrees);
  ViewPairs pairs = {Image(kMostPairs, sinogram.cols), Image(kMostPairs, sinogram.cols)};
  Index count = 0;
  for (const double direction : CandidateDirections(angles)) {
    const auto view = ViewAt(sinogram, angles, direction, reach);
    const auto opposite = ViewAt(sinogram, angles, direction + 180, reach);
    if (!view || !opposite) continue;
    pairs.direct.row(count) = *view;
    pairs.mirrored.row(count++) = opposite->reverse();
  }
  const float peak = sinogram.values.abs().maxCoeff();
  for (Image* image : {&pairs.direct, &pairs.mirrored}) {
    *image = Image(count, sinogram.cols, image->values.head(count * sinogram.cols) / peak);
    if (count == 0) continue;
    *image = BlurredAlongRows(*image, kEdgeBins);
  }
  return pairs;
}

// The squared difference where the views overlap, over their variance there: 0 for a match, and
// about 1 for unrelated views. A shift of s bins puts the axis s/2 from the middle.
double Mismatch(const ViewPairs& pairs, Index shift) {
  const Index overlap = pairs.direct.cols - std::abs(shift);
  double difference = 0;
  double variance = 0;
  for (Index pair = 0; pair < pairs.direct.rows; ++pair) {
    const auto a = pairs.direct.row(pair).segment(std::max<Index>(shift, 0), overlap);
    const auto b = pairs.mirrored.row(pair).segment(std::max<Index>(-shift, 0), overlap);
    difference += (a - b).square().sum();
    variance += (a - a.mean()).square().sum() + (b - b.mean()).square().sum();
  }
  return variance > 0 ? difference / variance : 1;
}

}  // namespace

std::optional<Estimate> AxisFromOppositeViews(const Image& sinogram,
                                              const std::vector<double>& angles) {
  constexpr double kWorstMatch = 0.3;      // Any two humps match better than unrelated views.
  constexpr double kErrorOfOnePair = 0.1;  // In bins, from interpolating between views.
  if (sinogram.cols < 8 || sinogram.values.isZero(0)) return std::nullopt;
  const ViewPairs pairs = PairOppositeViews(sinogram, angles);
  const Index count = pairs.direct.rows;
  if (count == 0) return std::nullopt;

  // A narrow overlap can match by chance, unless many pairs agree on it.
  const Index farthest = sinogram.cols - std::max<Index>(sinogram.cols / (count > 4 ? 16 : 3), 6);
  Vector<double> mismatch(2 * farthest + 1);
  ParallelFor(mismatch.size(), [&](Index i) { mismatch[i] = Mismatch(pairs, i - farthest); });
  Index best = 0;
  const double least = mismatch.minCoeff(&best);
  const Index flank = 3 * kEdgeBins;  // The reach of the blur.
  if (!(least < kWorstMatch) || best < flank || best > 2 * farthest - flank) return std::nullopt;

  const double curvature = mismatch[best - 1] - 2 * least + mismatch[best + 1];
  if (curvature <= 0) return std::nullopt;
  const double refinement = (mismatch[best - 1] - mismatch[best + 1]) / (2 * curvature);
  const double unexplained = std::max(least - curvature * Square(refinement) / 2, 0.0);
  // Noise makes narrow dips of its own, so the error goes by how the mismatch rises further out.
  const double broad_curvature = (mismatch[best - flank] - 2 * least + mismatch[best + flank]) /
                                 static_cast<double>(Square(flank));
  const double samples = static_cast<double>(count * (sinogram.cols - std::abs(best - farthest))) /
                         static_cast<double>(2 * flank);
  return Estimate{Middle(sinogram.cols) + (static_cast<double>(best - farthest) + refinement) / 2,
                  std::sqrt(unexplained / (2 * broad_curvature * samples) +
                            Square(kErrorOfOnePair / static_cast<double>(count)))};
}

ViewMass ViewMass::Of(std::span<const float> line_integrals) {
  const auto bins = static_cast<int>(line_integrals.size());
  double sum = 0;
  double moment = 0;
#pragma omp simd reduction(+ : sum, moment)
  for (int bin = 0; bin < bins; ++bin) {
    sum += line_integrals[bin];
    moment += double{line_integrals[bin]} * bin;
  }
  return {sum, moment / sum};
}

}  // namespace splitray
