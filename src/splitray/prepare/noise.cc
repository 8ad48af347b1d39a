#include "splitray/prepare/noise.h"

#include <cmath>
#include <vector>

#include "splitray/core/parallel.h"
#include "splitray/core/statistics.h"

namespace splitray {
namespace {

// Line integrals above this level lie in the object's shadow. No single ray can set it.
float ShadowLevel(const Image& sinogram) {
  return static_cast<float>(0.05 * Quantile<float>(sinogram.values.abs(), 0.999));
}

}  // namespace

double NormalizePrecision(const Image& sinogram, Image& precision) {
  const float level = ShadowLevel(sinogram);
  const auto counted = sinogram.values.abs() >= level && precision.values > 0;
  const auto count = static_cast<double>(counted.count());
  if (count == 0) return 1;
  const double typical =
      Norm(counted.select(precision.values, 0).cast<double>()) / std::sqrt(count);
  precision.values /= static_cast<float>(typical);
  return typical;
}

double EstimateNoise(const Image& sinogram, const Image& precision) {
  constexpr double kEdgeShare = 1.0 / 16;
  constexpr double kFloor = 1e-5;  // Of the peak: what sums in single precision can resolve.
  const double peak = Max(sinogram.values.abs());
  if (peak == 0) return 1;

  const float level = ShadowLevel(sinogram);
  std::vector<float> in_shadow;
  std::vector<float> sizes;
  for (Index view = 0; view < sinogram.rows; ++view) {
    for (Index bin = 1; bin + 1 < sinogram.cols; ++bin) {
      const auto p = sinogram.row(view).segment<3>(bin - 1).cast<double>();
      const auto w = precision.row(view).segment<3>(bin - 1).cast<double>();
      if (w.minCoeff() == 0) continue;
      const double gain = std::sqrt(1 / Square(w[0]) + 4 / Square(w[1]) + 1 / Square(w[2]));
      const double d = (p[0] - 2 * p[1] + p[2]) / gain;
      sizes.push_back(static_cast<float>(std::abs(d)));
      if (std::abs(p.mean()) > level) in_shadow.push_back(static_cast<float>(std::abs(d)));
    }
  }
  const double noise = kSigmaPerMedianDeviation * Median(std::move(in_shadow));
  const double cap = Quantile(sizes, 0.999);  // So that one wild ray cannot set σ.
  double edges = 0;
  for (const double size : sizes)
    edges += kEdgeShare * Square(std::min(size, cap)) / static_cast<double>(sizes.size());
  return std::max(std::sqrt(Square(noise) + edges), kFloor * peak);
}

}  // namespace splitray
