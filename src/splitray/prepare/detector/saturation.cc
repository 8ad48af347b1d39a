
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

#include "splitray/core/statistics.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/evidence.h"

namespace splitray {
namespace {

// Whether the counts below the ceiling are whole, and have noise enough that no two need be equal.
// The air of a noise-free scan is all at one value too. Fourth differences leave little of a
// shadow.
bool IsNoisy(const Image& counts, float ceiling, float joined_pixels) {
  constexpr double kShareOfPoisson = 0.1;  // That a detector with a gain of 1/100 still has.
  Series along_views;
  for (Index view = 0; view < counts.rows; view += CeilDiv(counts.rows, 2 * kLeastViews)) {
    for (const float value : SpanOfRow(counts, view)) {
      if (value < ceiling && value > 0) along_views.push_back(value);
    }
  }
  Series along_columns;
  for (Index bin = 0; bin < counts.cols; bin += CeilDiv(counts.cols, kLeastBins)) {
    for (Index view = 0; view < counts.rows; ++view) {
      if (counts(view, bin) < ceiling && counts(view, bin) > 0)
        along_columns.push_back(counts(view, bin));
    }
  }
  const auto noise = [](const Series& values) {
    return RobustSigma(Steps(Steps(Steps(Steps(values))))) /
           std::sqrt(70);  // 70 = 1 + 16 + 36 + 16 + 1
  };
  const bool whole = std::all_of(along_views.begin(), along_views.end(), [&](double mean) {
    return std::round(joined_pixels * static_cast<float>(mean)) / joined_pixels == mean;
  });
  return whole && std::sqrt(joined_pixels) * std::min(noise(along_views), noise(along_columns)) >
                      std::max(kShareOfPoisson * std::sqrt(Median(along_views)), 1.0);
}

double ShareAt(const Vector<float>& values, float ceiling) {
  return static_cast<double>(std::count(values.begin(), values.end(), ceiling)) /
         static_cast<double>(std::max<Index>(values.size(), 1));
}

// A count at the detector's ceiling gives only an upper bound on its line integral. Where that
// bound leaves room for little matter over a whole patch, the rays there are taken as air, with a σ
// that grows with the bound. The others are masked.
void BoundClippedRays(const Calibration& calibration, DetectorRow& measured) {
  const Image& counts = measured.raw->values;
  const float ceiling = *calibration.ceiling;
  constexpr float kNoMatter = 0.02F;     // About the noise of a ray through air.
  constexpr float kLittleMatter = 0.3F;  // As when the views have a third too much light.
  const auto clipped = [&](Index view, Index bin) {
    return view >= 0 && view < counts.rows && bin >= 0 && bin < counts.cols &&
           counts(view, bin) >= ceiling;
  };
  for (Index view = 0; view < counts.rows; ++view) {
    for (Index bin = 0; bin < counts.cols; ++bin) {
      if (!clipped(view, bin)) continue;
      const bool in_patch = (clipped(view - 1, bin) || clipped(view + 1, bin)) &&
                            (clipped(view, bin - 1) || clipped(view, bin + 1));
      const float bound = measured.sinogram(view, bin);
      const bool nearly_air = in_patch && bound < kLittleMatter;
      measured.sinogram(view, bin) = 0;
      measured.inverse_sigma(view, bin) *= nearly_air ? kNoMatter / std::max(bound, kNoMatter) : 0;
    }
  }
}

}  // namespace

void FindSaturation(Calibration& calibration) {
  constexpr double kLeastShare = 1e-3;  // Of the rays. Fewer are spots.
  if (!calibration.corrects_rays() || calibration.kind != InputKind::kCounts) return;
  float ceiling = 0;
  for (const auto& [row, raw] : calibration.samples) {
    for (const Vector<float>* values : {&raw.values.values, &raw.flat}) {
      for (const float value : *values)
        ceiling = std::isfinite(value) ? std::max(ceiling, value) : ceiling;
    }
  }
  Series in_views;
  Series in_flats;
  for (const auto& [row, raw] : calibration.samples) {
    in_views.push_back(ShareAt(raw.values.values, ceiling));
    in_flats.push_back(calibration.flats ? ShareAt(raw.flat, ceiling) : 0);
  }
  const Image& clearest = calibration.samples.at(calibration.clearest_row).values;
  const double share = MeanOf(in_views);
  const bool in_flat =
      MeanOf(in_flats) > std::max(kStrayShare, 3 / static_cast<double>(clearest.cols));
  const bool in_view =
      share > std::max(kLeastShare, kLeastBins / static_cast<double>(clearest.values.size()));
  if (ceiling < std::numeric_limits<std::uint8_t>::max() || ceiling != std::floor(ceiling) ||
      !(in_view || in_flat) ||
      !IsNoisy(clearest, ceiling, static_cast<float>(calibration.window.joined_pixels())))
    return;

  calibration.ceiling = ceiling;
  const bool air_is_clipped = in_flat || (!calibration.flats && calibration.air_counts == ceiling);
  calibration.Record(
      {"saturation", share,
       fmt::format(
           "{:.2g}% of the rays saturate the detector, at {:g}, and are {}", 100 * share, ceiling,
           air_is_clipped ? "taken as air or masked; the open beam saturates it too, so the "
                            "image's values are too low. Use a shorter exposure"
                          : "masked, or taken as air")});
}

const FrameStage kSaturationStage = {
    .applies = [](const Calibration& calibration) { return calibration.ceiling.has_value(); },
    .mend_row = BoundClippedRays};

}  // namespace splitray
