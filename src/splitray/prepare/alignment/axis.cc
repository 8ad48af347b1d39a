#include "splitray/prepare/alignment/axis.h"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "splitray/core/opencv_view.h"
#include "splitray/core/parallel.h"
#include "splitray/core/series.h"
#include "splitray/prepare/alignment/rebin.h"
#include "splitray/scan/angles.h"
#include "splitray/scan/geometry.h"

namespace splitray {

std::optional<double> EstimateAxis(const Image& sinogram, const std::vector<double>& angles) {
  constexpr double kLeastError = 1e-3;
  constexpr double kUsefulError = 0.5;
  constexpr double kHarmlessShift = 0.25;
  double weighted_sum = 0;
  double total_weight = 0;
  for (const auto estimator : {AxisFromCentroids, AxisFromOppositeViews}) {
    if (const std::optional<AxisEstimate> estimate = estimator(sinogram, angles)) {
      const double weight = 1 / (Square(estimate->error) + Square(kLeastError));
      weighted_sum += weight * estimate->center;
      total_weight += weight;
    }
  }
  if (!(total_weight > 0)) return std::nullopt;

  const double center = weighted_sum / total_weight;
  const double error = 1 / std::sqrt(total_weight);
  const double middle = Middle(sinogram.cols);
  const double shift = std::abs(center - middle);
  if (!(shift <= middle)) return std::nullopt;
  if (shift > 3 * error) return center;
  if (error > kUsefulError) return std::nullopt;
  return shift < std::max(kHarmlessShift, 2 * error) ? middle : center;
}

std::optional<double> EstimateAxis(const Image& sinogram, Geometry geometry) {
  constexpr int kMostRounds = 5;
  constexpr double kSettledBins = 0.05;
  if (!geometry.is_fan()) return EstimateAxis(sinogram, geometry.angles);
  geometry.center = Middle(geometry.bins);
  for (int round = 0; round < kMostRounds; ++round) {
    const ParallelViews parallel = RebinToParallel(geometry, sinogram);
    if (parallel.angles.empty()) return std::nullopt;
    const std::optional<double> center = EstimateAxis(parallel.sinogram, parallel.angles);
    if (!center) return std::nullopt;
    if (std::abs(*center - std::exchange(geometry.center, *center)) < kSettledBins) break;
  }
  return geometry.center;
}

namespace {

struct BinSpan {
  Index first;
  Index count;
};

// The bins on which the object ever casts a shadow, and a margin for its faint outskirts.
BinSpan ShadowSpan(const Image& sinogram) {
  constexpr float kShadowLevel = 0.02F;
  Vector<float> sums = Vector<float>::Zero(sinogram.cols);
  for (Index view = 0; view < sinogram.rows; ++view) sums += sinogram.row(view);
  const float level = kShadowLevel * sums.maxCoeff();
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

std::optional<AxisEstimate> FitCentroids(const Image& sinogram, const std::vector<double>& angles,
                                         const BinSpan& span) {
  constexpr double kMostMassSpread = 0.1;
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
  if (!(spread < kMostMassSpread)) return std::nullopt;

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
  return AxisEstimate{static_cast<double>(span.first) + fit[0], error};
}

}  // namespace

std::optional<AxisEstimate> AxisFromCentroids(const Image& sinogram,
                                              const std::vector<double>& angles) {
  constexpr Index kLeastViews = 6;
  constexpr double kMostAtBorder = 0.03;  // Of the peak; more means that the shadow is cut off.
  const auto by_bin = sinogram.values.reshaped(sinogram.cols, sinogram.rows);
  const double left = by_bin.row(0).mean();
  const double right = by_bin.row(sinogram.cols - 1).mean();
  const double border = std::max(std::abs(left), std::abs(right));
  if (sinogram.rows < kLeastViews || !(border < kMostAtBorder * Max(sinogram.values)))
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
  return AxisEstimate{narrow->center,
                      std::hypot(narrow->error, narrow->center - wide->center, slope_bias)};
}

namespace {

constexpr Index kMostPairs = 24;
constexpr double kBlurBins = 1.5;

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
  constexpr double kMostReachDegrees = 4;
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
    cv::GaussianBlur(AsMat(*image), AsMat(*image), {13, 1}, kBlurBins, 0, cv::BORDER_REPLICATE);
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

std::optional<AxisEstimate> AxisFromOppositeViews(const Image& sinogram,
                                                  const std::vector<double>& angles) {
  constexpr double kWorstMatch = 0.3;
  constexpr double kBinsPerIndependentSample = 8 * kBlurBins;
  constexpr double kErrorOfOnePair = 0.1;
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
  constexpr Index kFlank = 6;
  if (!(least < kWorstMatch) || best < kFlank || best > 2 * farthest - kFlank) return std::nullopt;

  const double curvature = mismatch[best - 1] - 2 * least + mismatch[best + 1];
  if (curvature <= 0) return std::nullopt;
  const double refinement = (mismatch[best - 1] - mismatch[best + 1]) / (2 * curvature);
  const double unexplained = std::max(least - curvature * Square(refinement) / 2, 0.0);
  // Noise makes narrow dips of its own, so the error goes by how the mismatch rises further out.
  const double broad_curvature =
      (mismatch[best - kFlank] - 2 * least + mismatch[best + kFlank]) / Square(kFlank);
  const double samples = static_cast<double>(count * (sinogram.cols - std::abs(best - farthest))) /
                         kBinsPerIndependentSample;
  return AxisEstimate{
      Middle(sinogram.cols) + (static_cast<double>(best - farthest) + refinement) / 2,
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
