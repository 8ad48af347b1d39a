#include "splitray/prepare/detector/faulty_rays.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/parallel.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/calibration.h"

namespace splitray {

void ExcessOverMedian(const float* values, const std::array<const float*, 4>& others, Index count,
                      float* excess) {
  using Values = Eigen::Map<const Vector<float>>;
  const auto other = [&](int i) { return Values(others[i], count); };
  const auto low = other(0).min(other(1)).max(other(2).min(other(3)));
  const auto high = other(0).max(other(1)).min(other(2).max(other(3)));
  const Values own(values, count);
  Eigen::Map<Vector<float>>(excess, count) = own - own.min(low.max(high)).max(low.min(high));
}

void ExcessAlongView(const float* values, Index stride, Index bins, float* excess) {
  Vector<float> padded(bins + 4 * stride);
  std::copy_n(values, bins, &padded[2 * stride]);
  for (Index i = 1; i <= 2 * stride; ++i) {
    padded[2 * stride - i] = values[i];
    padded[2 * stride + bins - 1 + i] = values[bins - 1 - i];
  }
  ExcessOverMedian(values,
                   {padded.data(), &padded[stride], &padded[3 * stride], &padded[4 * stride]}, bins,
                   excess);
}

namespace {

// The scales against which a spike is judged. Both are quantiles, which no few faulty rays can set.
struct SpikeScale {
  static constexpr double kPeakQuantile = 0.995;
  static constexpr double kNoiseQuantile = 0.9;

  SpikeScale(const Image& sinogram, const Image& spikes)
      : peak(static_cast<float>(
            SampledQuantile((sinogram.values - spikes.values).abs(), kPeakQuantile))),
        noise(static_cast<float>(SampledQuantile(spikes.values.abs(), kNoiseQuantile))) {}

  float peak;
  float noise;  // About the σ of the darker rays.
};

bool IsStuck(const Image& sinogram, Index bin) {
  const auto by_bin = sinogram.values.reshaped(sinogram.cols, sinogram.rows);
  const auto constant = [&](Index i) {
    return by_bin.row(i).minCoeff() == by_bin.row(i).maxCoeff();
  };
  return constant(bin) && (sinogram(0, bin) == 0 || !constant(bin > 0 ? bin - 1 : 1));
}

Vector<bool> FaultyColumns(const Measurements& measurements, const Image& spikes,
                           const SpikeScale& scale, std::optional<double> center) {
  // A column is faulty if it stands this far out in this share of its views. An edge of the object
  // does so too, but passes on to other columns sooner.
  constexpr float kShareOfPeak = 0.04F;
  constexpr float kSigmas = 5;
  constexpr float kMostSpiked = 0.3F;
  constexpr float kFewestViews = 4;
  // A centred wall's mirror image may fall between two bins, and so be much fainter. It must still
  // show in nearly as many views.
  constexpr float kFaintestEcho = 1.0F / 8;
  constexpr float kLeastEchoed = 0.8F;
  const float level = std::max(kShareOfPeak * scale.peak, kSigmas * scale.noise);
  Vector<float> spiked = Vector<float>::Zero(spikes.cols);
  Vector<float> nearly = spiked;
  Vector<float> live = spiked;
  for (Index view = 0; view < spikes.rows; ++view) {
    const float* const sizes = spikes.row(view).data();
    const float* const weights = measurements.inverse_sigma.row(view).data();
#pragma omp simd
    for (Index bin = 0; bin < spikes.cols; ++bin) {
      spiked[bin] += std::abs(sizes[bin]) > level ? 1.0F : 0.0F;
      nearly[bin] += std::abs(sizes[bin]) > kFaintestEcho * level ? 1.0F : 0.0F;
      live[bin] += weights[bin] > 0 ? 1.0F : 0.0F;
    }
  }
  Vector<bool> faulty = spiked > (kMostSpiked * live).max(kFewestViews);
  const auto echoed = [&](Index bin) {
    const Index mirror = std::lround(2 * *center) - bin;
    if (mirror < 0 || mirror >= spikes.cols) return false;
    const Index first = std::max<Index>(mirror - 1, 0);
    return nearly.segment(first, std::min<Index>(3, spikes.cols - first)).maxCoeff() >=
           kLeastEchoed * spiked[bin];
  };
  // The two columns at the ends are often dim alike, and no image misses them.
  for (Index bin = 1; bin + 1 < spikes.cols; ++bin) {
    if (faulty[bin] && !IsStuck(measurements.sinogram, bin)) faulty[bin] = center && !echoed(bin);
  }
  return faulty;
}

// A thin wall that is seen edge on makes a spike too, but takes it from the rays beside it, so that
// the view keeps its sum.
bool AddsToItsView(const Image& sinogram, Index view, float spike) {
  constexpr Index kViews = 7;
  constexpr double kLeastAdded = 0.5;  // Halfway from a wall, at 0, to a fault, at 1.
  const Index first = std::clamp<Index>(view - kViews / 2, 0, sinogram.rows - kViews);
  std::vector<double> sums;
  for (Index other = first; other < first + kViews; ++other) {
    if (other != view) sums.push_back(sinogram.row(other).cast<double>().sum());
  }
  return (sinogram.row(view).cast<double>().sum() - Median(std::move(sums))) / spike > kLeastAdded;
}

// Rays that stand alone, by much of the whole range.
std::vector<Index> WildRays(const Image& sinogram, const Image& spikes, const SpikeScale& scale,
                            const Vector<bool>& faulty_columns) {
  constexpr float kShareOfPeak = 0.25F;
  constexpr float kSigmas = 12;
  constexpr float kMostInNextView = 0.25F;  // A feature of the object leaves more of itself there.
  constexpr float kAbsurdPeaks = 2;         // No wall is so dense, so the view's sum is not asked.
  constexpr float kDensestSpeckPeaks = 100;
  const float level = std::max(kShareOfPeak * scale.peak, kSigmas * scale.noise);
  std::vector<Index> wild;
  if (Max(spikes.values.abs()) <= level) return wild;
  for (Index ray = 0; ray < spikes.values.size(); ++ray) {
    const float size = std::abs(spikes.values[ray]);
    if (size <= level || faulty_columns[ray % spikes.cols]) continue;
    const auto quiet = [&](Index other) {
      return other < 0 || other >= spikes.values.size() ||
             std::abs(spikes.values[other]) < kMostInNextView * size;
    };
    const bool absurd = size > kAbsurdPeaks * scale.peak;
    if (quiet(ray - spikes.cols) && quiet(ray + spikes.cols) &&
        (absurd || AddsToItsView(sinogram, ray / spikes.cols, spikes.values[ray])))
      wild.push_back(ray);
  }
  // A dense speck of the object darkens one ray of nearly every view, and so surely of a quarter.
  const auto dark = [&](Index ray) { return spikes.values[ray] > 0; };
  const auto darkened =
      (spikes.values.reshaped(spikes.cols, spikes.rows) > level).rowwise().count();
  if ((!faulty_columns).select(darkened, 0).sum() > spikes.rows / 4) {
    std::erase_if(wild, [&](Index ray) {
      return dark(ray) && spikes.values[ray] < kDensestSpeckPeaks * scale.peak;
    });
  }
  return wild;
}

}  // namespace

Image Spikes(const Image& sinogram) {
  Image spikes = Image::Unset(sinogram.rows, sinogram.cols);
  ParallelFor(sinogram.rows, [&](Index view) {
    ExcessAlongView(sinogram.row(view).data(), 1, sinogram.cols, spikes.row(view).data());
  });
  return spikes;
}

bool MaskFaultyRays(Measurements& measurements, std::optional<double> center) {
  constexpr Index kLeastBins = 16;
  constexpr Index kLeastViews = 8;
  const Image& sinogram = measurements.sinogram;
  if (sinogram.cols < kLeastBins || sinogram.rows < kLeastViews) return false;
  const Image spikes = Spikes(sinogram);
  const SpikeScale scale(sinogram, spikes);
  if (scale.peak == 0) return false;
  const Vector<bool> columns = FaultyColumns(measurements, spikes, scale, center);
  const std::vector<Index> wild = WildRays(sinogram, spikes, scale, columns);
  if (wild.empty() && !columns.any()) return false;
  for (const Index ray : wild) measurements.inverse_sigma.values[ray] = 0;
  for (Index view = 0; view < sinogram.rows; ++view)
    measurements.inverse_sigma.row(view) *= (!columns).cast<float>();
  FillMaskedRays(measurements);
  return true;
}

const FrameStage kFaultyRaysStage = {
    .applies = [](const Calibration& calibration) { return calibration.options.needs_geometry; },
    .mend_row =
        [](const Calibration& calibration, DetectorRow& row) {
          MaskFaultyRays(row, calibration.CenterOfRow(static_cast<double>(row.number)));
        }};

}  // namespace splitray
