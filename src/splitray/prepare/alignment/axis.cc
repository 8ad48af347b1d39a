#include "splitray/prepare/alignment/axis.h"

#include <cmath>

#include "splitray/prepare/alignment/rebin.h"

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

}  // namespace splitray
