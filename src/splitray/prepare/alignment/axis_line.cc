// The step of calibration that finds the axis, as a line across the detector's rows.

#include <cmath>

#include "splitray/core/statistics.h"
#include "splitray/prepare/alignment/axis.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/detector/faulty_rays.h"

namespace splitray {
namespace {

struct AxisSample {
  double row;  // From the detector's middle.
  double center;
};

std::vector<double> Intercepts(const std::vector<AxisSample>& samples, double slope) {
  std::vector<double> intercepts;
  intercepts.reserve(samples.size());
  for (const auto& [row, center] : samples) intercepts.push_back(center - slope * row);
  return intercepts;
}

// Theil and Sen's, in bins for each row, or 0 where the samples do not plainly show one.
double PlainSlope(const std::vector<AxisSample>& samples) {
  constexpr double kLeastShift = 0.4;  // Bins, from the first sample to the last.
  constexpr double kLeastOverScatter = 6;
  if (samples.size() < 3) return 0;
  std::vector<double> slopes;
  for (size_t i = 0; i < samples.size(); ++i) {
    for (size_t j = 0; j < i; ++j)
      slopes.push_back((samples[i].center - samples[j].center) / (samples[i].row - samples[j].row));
  }
  const double slope = Median(std::move(slopes));
  std::vector<double> misses = Intercepts(samples, slope);
  const double center = Median(misses);
  for (double& miss : misses) miss = std::abs(miss - center);
  const double shift = std::abs(slope * (samples.back().row - samples.front().row));
  return shift > std::max(kLeastShift, kLeastOverScatter * Quantile(std::move(misses), 0.75))
             ? slope
             : 0;
}

std::optional<double> AxisOfLiveViews(const Calibration& calibration,
                                      const Measurements& measured) {
  const Geometry& geometry = calibration.all_views;
  if (!calibration.corrects() && !calibration.is_helix)
    return EstimateAxis(measured.sinogram, geometry);
  std::optional<Measurements> aligned;
  if (!calibration.view_shifts.empty())
    UndoShifts(calibration.view_shifts, aligned.emplace(measured));
  const Measurements& row = aligned ? *aligned : measured;
  std::vector<Index> live = LiveViewsByAngle(row.inverse_sigma, geometry.angles);
  if (live.empty()) return std::nullopt;
  std::ranges::sort(live);
  return EstimateAxis(SelectRows(row.sinogram, live), geometry.WithViews(live));
}

// Faulty columns would mislead the estimate, but are told from centred features only by the axis.
std::optional<double> AxisOfRow(const Calibration& calibration, Measurements row) {
  MaskFaultyRays(row, std::nullopt);
  const std::optional<double> center = AxisOfLiveViews(calibration, row);
  const bool changed = MaskFaultyRays(row, center.value_or(Middle(row.sinogram.cols)));
  return changed ? AxisOfLiveViews(calibration, row) : center;
}

}  // namespace

void FindAxis(Calibration& calibration) {
  const ScanOptions& options = calibration.options;
  if (!options.needs_geometry) return;
  calibration.tilt = options.tilt.value_or(0);
  calibration.slant = options.slant.value_or(0);
  const RawScan& raw = calibration.raw;
  if (calibration.TrustsStatedCenter()) {
    calibration.center_source =
        options.geometry.center ? CenterSource::kGiven : CenterSource::kFile;
    return;
  }
  Geometry& geometry = calibration.all_views;
  std::vector<AxisSample> samples;
  for (const auto& [row, measured] : calibration.measured) {
    if (const auto center = AxisOfRow(calibration, measured))
      samples.push_back({static_cast<double>(row) - Middle(calibration.detector_rows()), *center});
  }
  if (samples.empty() && raw.signs_are_unsure && raw.geometry.center) {
    calibration.center_source = CenterSource::kFile;
    return;
  }
  if (samples.empty()) {
    const FrameWindow& window = calibration.window;
    geometry.center =
        window.NearestBin(Middle(window.frame_bins) - window.CenterOffset(calibration.tilt));
    return;
  }
  // By medians, so that a row which misses the object cannot sway it.
  const double slope = options.tilt ? std::tan(Radians(*options.tilt)) : PlainSlope(samples);
  calibration.center_source = CenterSource::kEstimated;
  geometry.center = Median(Intercepts(samples, slope));
  calibration.tilt = options.tilt.value_or(Degrees(std::atan(slope)));
}

}  // namespace splitray
