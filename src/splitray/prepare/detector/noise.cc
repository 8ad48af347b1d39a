#include "splitray/prepare/detector/noise.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "splitray/core/memory.h"
#include "splitray/core/parallel.h"
#include "splitray/core/sources/array_source.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/calibration.h"

namespace splitray {
namespace {

// Line integrals above this level lie in the object's shadow. No single ray can set it.
float ShadowLevel(const Image& sinogram) {
  return static_cast<float>(0.05 * SampledQuantile(sinogram.values.abs(), 0.999));
}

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

// Capped, so that one wild ray cannot set it.
double CappedMeanSquare(const std::vector<float>& sizes) {
  if (sizes.empty()) return 0;
  const double cap = Quantile(sizes, 0.999);
  const Index count = std::ssize(sizes);
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < count; ++i) sum += Square(sizes[i] < cap ? sizes[i] : cap);
  return sum / static_cast<double>(count);
}

}  // namespace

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
  constexpr double kEdgeShare = 1.0 / 16;
  constexpr double kFloor = 1e-5;  // Of the peak: what sums in single precision can resolve.
  const double peak = Max(sinogram.values.abs());
  if (peak == 0) return 1;

  double noise = 0;
  double edges = 0;
  ParallelFor(2, [&](Index term) {
    if (term == 0) {
      noise = kSigmaPerMedianDeviation *
              Median(DifferencesAbove(sinogram, inverse_sigma, ShadowLevel(sinogram)));
    } else {
      edges = kEdgeShare * CappedMeanSquare(DifferencesAbove(sinogram, inverse_sigma, -1));
    }
  });
  return std::max(std::sqrt(Square(blur * noise) + edges), kFloor * peak);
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

// The step of calibration that finds how much of the noise a scintillator or a lens has spread over
// neighbouring bins, where second differences along the detector miss it. The difference of two
// frames of the same thing is noise alone, and so shows both what they see and what there is.

namespace {

// Differences between bins that are near enough to share a flicker, and too far to share their
// noise.
class NoiseSamples {
 public:
  static constexpr size_t kLag = 4;

  void Add(const Series& noise) {
    for (size_t i = 0; i + kLag < noise.size(); ++i) {
      const double far = noise[i + kLag] - noise[i];
      const double bend = noise[i + 1] - 2 * noise[i + 2] + noise[i + 3];
      if (!std::isfinite(far + bend)) continue;
      far_.push_back(far / std::numbers::sqrt2);
      bends_.push_back(bend / std::sqrt(6));
    }
  }

  // With fewer, chance alone could pass for a blur.
  bool enough() const { return far_.size() >= 1000; }
  double Sigma() const { return RobustSigma(far_); }
  double Blur() const {
    return RobustSigma(bends_) > 0 ? RobustSigma(far_) / RobustSigma(bends_) : 1;
  }

 private:
  Series far_;
  Series bends_;
};

constexpr Index kMostFramePairs = 128;

NoiseSamples FromFlats(const Calibration& calibration) {
  NoiseSamples samples;
  if (!calibration.flats) return samples;
  const Image flats = std::move(ReadRows(*calibration.flats, {calibration.clearest_row}).front());
  for (Index frame = 1; frame < std::min(flats.rows, kMostFramePairs); ++frame) {
    Series noise(flats.cols);
    for (Index bin = 0; bin < flats.cols; ++bin)
      noise[bin] = std::log(double{flats(frame, bin)} / flats(frame - 1, bin));
    samples.Add(noise);
  }
  return samples;
}

// From second differences between neighbouring views: in the air, or anywhere if the views are so
// dense that the object hardly moves.
NoiseSamples FromViews(const Calibration& calibration, bool only_air) {
  constexpr double kAir = 0.03;        // Of the peak.
  constexpr double kMostMotion = 1.5;  // Bins, of a point at the detector's edge.
  const Measurements& row = calibration.measured.at(calibration.clearest_row);
  const Image& sinogram = row.sinogram;
  const Series& angles = calibration.all_views.angles;
  const std::vector<Index> views = LiveViewsByAngle(row, angles, calibration.Period());
  const double step = Radians(Median(Steps(Picked(angles, views))));
  const bool dense =
      !only_air && std::abs(step) * static_cast<double>(sinogram.cols) / 2 < kMostMotion;
  const Vector<float> means = MeanFrame(sinogram);
  const double air = kAir * means.maxCoeff();

  NoiseSamples samples;
  for (Index i = 2; i < std::ssize(views); i += CeilDiv(std::ssize(views), kMostFramePairs)) {
    Series noise(sinogram.cols, std::numeric_limits<double>::quiet_NaN());
    for (Index bin = 0; bin < sinogram.cols; ++bin) {
      if (row.inverse_sigma(views[i - 1], bin) == 0 || !(dense || std::abs(means[bin]) < air))
        continue;
      noise[bin] =
          sinogram(views[i - 2], bin) - 2 * sinogram(views[i - 1], bin) + sinogram(views[i], bin);
    }
    samples.Add(noise);
  }
  return samples;
}

}  // namespace

void MeasureNoiseBlur(Calibration& calibration) {
  constexpr double kPlainBlur = 1.25;
  constexpr double kLeastNoise = 0.01;  // Of the peak. The object's own motion can give less.
  constexpr double kMostBlur = 5;
  if (!calibration.corrects_rays() || calibration.options.noise.index() != 0) return;
  NoiseSamples samples = FromFlats(calibration);
  const bool from_flats = samples.enough();
  if (!samples.enough()) samples = FromViews(calibration, /*only_air=*/true);
  if (!samples.enough()) samples = FromViews(calibration, /*only_air=*/false);
  const Image& sinogram = calibration.measured.at(calibration.clearest_row).sinogram;
  if (!from_flats && samples.Sigma() < kLeastNoise * SampledQuantile(sinogram.values, 0.995))
    return;
  if (samples.enough() && samples.Blur() > kPlainBlur)
    calibration.noise_blur = std::min(samples.Blur(), kMostBlur);
}

}  // namespace splitray
