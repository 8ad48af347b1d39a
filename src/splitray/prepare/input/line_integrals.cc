#include "splitray/prepare/input/line_integrals.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "splitray/core/parallel.h"
#include "splitray/core/series.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/evidence.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

std::vector<float> FiniteColumns(const Image& image, Index first, Index count) {
  std::vector<float> values;
  for (Index view = 0; view < image.rows; ++view) {
    for (const float value : image.row(view).segment(first, count)) {
      if (std::isfinite(value)) values.push_back(value);
    }
  }
  return values;
}

// The medians of the left and right borders, the lower first.
std::pair<double, double> BorderLevels(const Image& image) {
  const Index width = std::clamp<Index>(image.cols / 128, 1, 8);
  return std::minmax({Median(FiniteColumns(image, 0, width)),
                      Median(FiniteColumns(image, image.cols - width, width))});
}

// Whether the brighter border lies this share of the way from the darkest bins to the brightest.
bool BorderIsBright(const Image& sinogram, double share) {
  // Each bin's mean over the views, in which the noise is small.
  const std::vector<float> means =
      FiniteColumns({1, sinogram.cols, MeanFrame(sinogram)}, 0, sinogram.cols);
  const double darkest = Quantile(means, kStrayShare);
  const double brightest = Quantile(means, 0.9);
  const auto [dimmer_border, brighter_border] = BorderLevels(sinogram);
  // With the axis near one edge, line integrals are high there too, but fall to 0 at the other.
  const bool falls_to_zero =
      dimmer_border <= std::lerp(darkest, brightest, 0.25) && darkest < kShadowShare * brightest;
  return brighter_border > std::lerp(darkest, brightest, share) && !falls_to_zero;
}

// As line integrals do if they are (bin, view).
bool EndsInDarkViews(const Image& sinogram) {
  const Index last = sinogram.rows - 1;
  const float dark = 0.25F * sinogram.row(last / 2).mean();
  return sinogram.row(0).mean() < dark && sinogram.row(last).mean() < dark;
}

// Returns false if the view has no live ray.
bool FillView(Measurements& measurements, Index view) {
  auto values = measurements.sinogram.row(view);
  Index previous = -1;  // The last live bin.
  for (Index bin = 0; bin < values.size(); ++bin) {
    if (measurements.inverse_sigma(view, bin) == 0) continue;
    const float from = values[previous < 0 ? bin : previous];
    for (Index gap = previous + 1; gap < bin; ++gap) {
      values[gap] =
          std::lerp(from, values[bin],
                    static_cast<float>(gap - previous) / static_cast<float>(bin - previous));
    }
    previous = bin;
  }
  values.tail(values.size() - previous - 1).setConstant(previous < 0 ? 0 : values[previous]);
  return previous >= 0;
}

}  // namespace

Measurements FromValues(Image sinogram) {
  Vector<float> live;
  Assign(live, sinogram.values.isFinite().cast<float>());
  Image inverse_sigma(sinogram.rows, sinogram.cols, std::move(live));
  return {std::move(sinogram), std::move(inverse_sigma)};
}

Vector<float> MeanFrame(const Image& frames) {
  Vector<double> sums = Vector<double>::Zero(frames.cols);
  Vector<double> counts = sums;
  for (Index frame = 0; frame < frames.rows; ++frame) {
    const float* const values = frames.row(frame).data();
#pragma omp simd
    for (Index bin = 0; bin < frames.cols; ++bin) {
      const bool finite = std::isfinite(values[bin]);
      sums[bin] += finite ? values[bin] : 0.0F;
      counts[bin] += finite ? 1.0F : 0.0F;
    }
  }
  return (sums / counts).cast<float>();
}

double AirLevel(const Image& counts) { return BorderLevels(counts).second; }

bool LooksLikeCounts(const Image& sinogram) {
  if (!BorderIsBright(sinogram, 0.75) || EndsInDarkViews(sinogram)) return false;
  const std::vector<float> values = FiniteColumns(sinogram, 0, sinogram.cols);
  if (Quantile(values, kStrayShare) < 0) return false;
  const double air = AirLevel(sinogram);
  const auto whole = [](float value) { return value == std::floor(value); };
  if (std::abs(air - 1) < 0.2 || air > 1000 || std::ranges::all_of(values, whole)) return true;

  // Other levels need more proof. Line integrals that are cut off in a dense rim can be brightest
  // there, but not from every side.
  const Index views = sinogram.rows / kLeastViews;
  for (Index sector = 0; views > 0 && sector < kLeastViews; ++sector) {
    const Image part(
        views, sinogram.cols,
        sinogram.values.segment(sector * views * sinogram.cols, views * sinogram.cols));
    if (part.values.isFinite().any() && !BorderIsBright(part, 0.5)) return false;
  }
  return true;
}

std::vector<Index> LiveViewsByAngle(const Image& inverse_sigma, const Series& angles,
                                    double period) {
  Series wrapped = angles;
  for (double& angle : wrapped) angle = WrapAngle(angle, period);
  std::vector<Index> views = InOrderOfAngle(wrapped);
  std::erase_if(views, [&](Index view) { return inverse_sigma.row(view).maxCoeff() == 0; });
  // Begin after the widest gap, so that a scan from −90° to 90° is not cut at 0°.
  const Series gaps = Steps(Picked(wrapped, views));
  const auto widest = std::max_element(gaps.begin(), gaps.end());
  if (widest != gaps.end() && *widest > period + wrapped[views.front()] - wrapped[views.back()])
    std::rotate(views.begin(), views.begin() + (widest - gaps.begin()) + 1, views.end());
  return views;
}

void FillMaskedRays(Measurements& measurements) {
  if (measurements.inverse_sigma.values.minCoeff() > 0) return;
  Image& sinogram = measurements.sinogram;
  std::vector<Index> live_views;
  for (Index view = 0; view < sinogram.rows; ++view) {
    if (FillView(measurements, view)) live_views.push_back(view);
  }
  if (live_views.empty() || std::ssize(live_views) == sinogram.rows) return;
  for (Index view = 0; view < sinogram.rows; ++view) {
    const Index nearest =
        std::ranges::min(live_views, {}, [&](Index live) { return std::abs(live - view); });
    if (nearest != view) sinogram.row(view) = sinogram.row(nearest);
  }
}

const FrameStage kFillMaskedRaysStage = {
    .mend_row = [](const Calibration& /*calibration*/, DetectorRow& row) { FillMaskedRays(row); }};

}  // namespace splitray
