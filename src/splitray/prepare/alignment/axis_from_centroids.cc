#include <Eigen/LU>
#include <cmath>

#include "splitray/core/parallel.h"
#include "splitray/core/series.h"
#include "splitray/prepare/alignment/axis.h"
#include "splitray/prepare/alignment/view_mass.h"
#include "splitray/scan/angles.h"

namespace splitray {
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

}  // namespace splitray
