#include "splitray/prepare/detector/noise.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "splitray/core/memory.h"
#include "splitray/core/parallel.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/evidence.h"

namespace splitray {
namespace {

// The second differences along one view, scaled to unit gain. One that touches a masked ray is −1.
void SecondDifferences(const float* p, const float* w, Index count, float* sizes) {
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const float variance = 1 / Square(w[i]) + 4 / Square(w[i + 1]) + 1 / Square(w[i + 2]);
    const float size = 4 * std::abs(p[i] / 4 - p[i + 1] / 2 + p[i + 2] / 4) / std::sqrt(variance);
    sizes[i] = std::isinf(variance) ? -1 : size;
  }
}

// Those of live rays whose mean is larger than `level`.
std::vector<float> DifferencesAbove(const Image& sinogram, const Image& inverse_sigma,
                                    float level) {
  const Index count = std::max<Index>(sinogram.cols - 2, 0);
  std::vector<float> selected;
  selected.reserve(sinogram.rows * count);
  AdviseHugePages(selected.data(), sizeof(float) * selected.capacity());
  std::vector<float> sizes(count);
  for (Index view = 0; view < sinogram.rows; ++view) {
    const float* const p = sinogram.row(view).data();
    SecondDifferences(p, inverse_sigma.row(view).data(), count, sizes.data());
    Index kept = 0;
    for (Index i = 0; i < count; ++i) {
      const float size = sizes[kept] = sizes[i];
      kept += size >= 0 && std::abs(p[i] + p[i + 1] + p[i + 2]) > 3 * level ? 1 : 0;
    }
    selected.insert(selected.end(), sizes.begin(), sizes.begin() + kept);
  }
  return selected;
}

}  // namespace

float ShadowLevel(const Image& sinogram) {
  return static_cast<float>(kShadowShare * SampledQuantile(sinogram.values.abs(), 0.999));
}

double MeanSquaredBend(const Image& sinogram, const Image& inverse_sigma) {
  const std::vector<float> sizes = DifferencesAbove(sinogram, inverse_sigma, -1);
  if (sizes.empty()) return 0;
  const double cap = Quantile(sizes, 0.999);
  const Index count = std::ssize(sizes);
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < count; ++i) sum += Square(sizes[i] < cap ? sizes[i] : cap);
  return sum / static_cast<double>(count);
}

double NormalizeInverseSigma(const Image& sinogram, Image& inverse_sigma) {
  const float level = ShadowLevel(sinogram);
  const auto counted = sinogram.values.abs() >= level && inverse_sigma.values > 0;
  const auto count = Sum(counted.cast<float>());
  if (count == 0) return 1;
  const double typical =
      Norm(counted.select(inverse_sigma.values, 0).cast<double>()) / std::sqrt(count);
  Assign(inverse_sigma.values, inverse_sigma.values / static_cast<float>(typical));
  return typical;
}

double EstimateNoise(const Image& sinogram, const Image& inverse_sigma, double blur) {
  const double peak = Max(sinogram.values.abs());
  if (peak == 0) return 1;

  double noise = 0;
  double edges = 0;
  ParallelFor(2, [&](Index term) {
    if (term == 0) {
      noise = kSigmaPerMedianDeviation *
              Median(DifferencesAbove(sinogram, inverse_sigma, ShadowLevel(sinogram)));
    } else {
      edges = 2 * NoiseSpectrum::kEdgeShare * MeanSquaredBend(sinogram, inverse_sigma);
    }
  });
  return std::max(std::sqrt(Square(blur * noise) + edges), kLeastNoise * peak);
}

const FrameStage kStatedNoiseStage = {
    .applies = [](const Calibration& calibration) { return !calibration.estimates_noise(); },
    .mend_row =
        [](const Calibration& calibration, DetectorRow& row) {
          Vector<float>& weights = row.inverse_sigma.values;
          if (const auto* sigmas = std::get_if<Image>(&calibration.options.noise)) {
            weights = (weights > 0).select(sigmas->values.inverse(), 0);
          } else {
            weights = (weights > 0).cast<float>();
          }
        }};

const FrameStage kNoiseStage = {.mend_row = [](const Calibration& calibration, DetectorRow& row) {
  const double typical = NormalizeInverseSigma(row.sinogram, row.inverse_sigma);
  if (!calibration.estimates_noise()) {
    const auto* sigma = std::get_if<double>(&calibration.options.noise);
    row.noise = (sigma != nullptr ? *sigma : 1) / typical;
  } else if (calibration.least_noise > 0 && row.sinogram.values.isZero(0)) {
    row.noise = calibration.sample.noise;
  } else {
    row.noise = std::max(EstimateNoise(row.sinogram, row.inverse_sigma, calibration.noise_blur),
                         calibration.least_noise);
  }
}};

}  // namespace splitray
