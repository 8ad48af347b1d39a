#include "splitray/prepare/noise.h"

#include <cmath>
#include <vector>

#include "splitray/core/parallel.h"
#include "splitray/core/statistics.h"

namespace splitray {
namespace {

// Line integrals above this level lie in the object's shadow. No single ray can set it.
float ShadowLevel(const Image& sinogram) {
  return static_cast<float>(0.05 * SampledQuantile(sinogram.values.abs(), 0.999));
}

// The second differences along the detector, scaled to unit gain.
struct Differences {
  Differences(const Image& sinogram, const Image& inverse_sigma) {
    const float level = ShadowLevel(sinogram);
    const Index count = std::max<Index>(sinogram.cols - 2, 0);
    sizes.resize(sinogram.rows * count);
    live.resize(sizes.size());
    in_shadow.resize(sizes.size());
    ParallelFor(count > 0 ? sinogram.rows : 0, [&](Index view) {
      const auto p = [&](Index i) { return sinogram.row(view).segment(i, count).cast<double>(); };
      const auto w = [&](Index i) {
        return inverse_sigma.row(view).segment(i, count).cast<double>();
      };
      const auto gain = (1 / w(0).square() + 4 / w(1).square() + 1 / w(2).square()).sqrt();
      sizes.segment(view * count, count) = ((p(0) - 2 * p(1) + p(2)) / gain).abs().cast<float>();
      live.segment(view * count, count) = w(0).min(w(1)).min(w(2)) > 0;
      in_shadow.segment(view * count, count) = (p(0) + p(1) + p(2)).abs() > 3.0 * level;
    });
  }

  Vector<float> sizes;
  Vector<bool> live;
  Vector<bool> in_shadow;
};

std::vector<float> Selected(const Vector<float>& values, const Vector<bool>& wanted) {
  std::vector<float> selected;
  selected.reserve(values.size());
  for (Index i = 0; i < values.size(); ++i) {
    if (wanted[i]) selected.push_back(values[i]);
  }
  return selected;
}

// Capped, so that one wild ray cannot set it.
double CappedMeanSquare(const std::vector<float>& sizes) {
  if (sizes.empty()) return 0;
  const Eigen::Map<const Vector<float>> values(sizes.data(), std::ssize(sizes));
  return values.cast<double>().min(Quantile(sizes, 0.999)).square().mean();
}

}  // namespace

double NormalizeInverseSigma(const Image& sinogram, Image& inverse_sigma) {
  const float level = ShadowLevel(sinogram);
  const auto counted = sinogram.values.abs() >= level && inverse_sigma.values > 0;
  const auto count = static_cast<double>(counted.count());
  if (count == 0) return 1;
  const double typical =
      Norm(counted.select(inverse_sigma.values, 0).cast<double>()) / std::sqrt(count);
  inverse_sigma.values /= static_cast<float>(typical);
  return typical;
}

double EstimateNoise(const Image& sinogram, const Image& inverse_sigma, double blur) {
  constexpr double kEdgeShare = 1.0 / 16;
  constexpr double kFloor = 1e-5;  // Of the peak: what sums in single precision can resolve.
  const double peak = Max(sinogram.values.abs());
  if (peak == 0) return 1;

  const Differences d(sinogram, inverse_sigma);
  double noise = 0;
  double edges = 0;
  ParallelFor(2, [&](Index term) {
    if (term == 0) {
      noise = kSigmaPerMedianDeviation * Median(Selected(d.sizes, d.live && d.in_shadow));
    } else {
      edges = kEdgeShare * CappedMeanSquare(Selected(d.sizes, d.live));
    }
  });
  return std::max(std::sqrt(Square(blur * noise) + edges), kFloor * peak);
}

}  // namespace splitray
