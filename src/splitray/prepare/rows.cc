#include "splitray/prepare/rows.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/detector_rows.h"
#include "splitray/core/parallel.h"
#include "splitray/prepare/alignment/jitter.h"
#include "splitray/prepare/detector/air_level.h"
#include "splitray/prepare/detector/column_offsets.h"
#include "splitray/prepare/detector/dead_views.h"
#include "splitray/prepare/detector/faulty_rays.h"
#include "splitray/prepare/detector/flat_field.h"
#include "splitray/prepare/detector/frame_means.h"
#include "splitray/prepare/detector/noise.h"
#include "splitray/prepare/detector/rings.h"
#include "splitray/prepare/detector/saturation.h"
#include "splitray/prepare/detector/spots.h"

namespace splitray {
namespace {

// Calls take(i, frames) for the i-th of the rows. It reads a few at a time, since there may be many
// frames.
void ForEachRowOf(const ArrayPtr& frames, const std::vector<Index>& rows,
                  const std::function<void(Index, const Image&)>& take) {
  if (!frames) return;
  constexpr Index kFrameValuesAtOnce = 1 << 21;
  const Index batch = CeilDiv(kFrameValuesAtOnce, frames->shape()[0] * frames->shape()[2]);
  for (Index first = 0; first < std::ssize(rows); first += batch) {
    const Stack some = ReadRows(
        *frames, {rows.begin() + first, rows.begin() + std::min(first + batch, std::ssize(rows))});
    ParallelFor(std::ssize(some), [&](Index i) { take(first + i, some[i]); });
  }
}

Measurements ToLineIntegrals(const Calibration& calibration, const RawRow& raw) {
  if (calibration.kind == InputKind::kLineIntegrals) return FromLineIntegrals(raw.values);
  return FromCounts(
      raw.values, [&](Index view) { return FlatFor(calibration, raw, view); },
      calibration.darks ? raw.dark : Vector<float>(Vector<float>::Zero(raw.values.cols)));
}

void TakeStatedNoise(const ScanOptions& options, Vector<float>& inverse_sigma) {
  if (const auto* sigmas = std::get_if<Image>(&options.noise)) {
    inverse_sigma = (inverse_sigma > 0).select(sigmas->values.inverse(), 0);
  } else if (std::holds_alternative<double>(options.noise)) {
    inverse_sigma = (inverse_sigma > 0).cast<float>();
  }
}

void FindNoise(const Calibration& calibration, Scan& scan) {
  const double typical = NormalizeInverseSigma(scan.sinogram, scan.inverse_sigma);
  scan.noise_is_estimated = std::holds_alternative<std::monostate>(calibration.options.noise);
  if (scan.noise_is_estimated) {
    scan.noise = EstimateNoise(scan.sinogram, scan.inverse_sigma, calibration.noise_blur);
  } else {
    const auto* sigma = std::get_if<double>(&calibration.options.noise);
    scan.noise = (sigma != nullptr ? *sigma : 1) / typical;
  }
}

}  // namespace

std::vector<RawRow> ReadRawRows(const Calibration& calibration, const std::vector<Index>& rows) {
  std::vector<RawRow> read(rows.size());
  ForEachRowOf(calibration.flats, rows,
               [&](Index i, const Image& frames) { AverageFlats(calibration, frames, read[i]); });
  ForEachRowOf(calibration.darks, rows, [&](Index i, const Image& frames) {
    read[i].dark = calibration.corrects() ? MeanOfDarks(frames).values : MeanFrame(frames);
  });
  Stack values = ReadRows(*calibration.raw.projections, rows);
  for (size_t i = 0; i < rows.size(); ++i) read[i].values = std::move(values[i]);
  return read;
}

Measurements MeasureRowWithSpots(const Calibration& calibration, const RawRow& raw) {
  Measurements measured = ToLineIntegrals(calibration, raw);
  TakeStatedNoise(calibration.options, measured.inverse_sigma.values);
  if (calibration.corrects_rays()) {
    MaskUnlitBins(calibration, raw, measured);
    for (const Index view : calibration.dead_views) measured.inverse_sigma.row(view).setZero();
    SubtractAir(calibration, measured);
    if (calibration.ceiling) BoundClippedRays(raw.values, *calibration.ceiling, measured);
  }
  FillMaskedRays(measured);
  return measured;
}

Measurements MeasureRow(const Calibration& calibration, const RawRow& raw) {
  Measurements measured = MeasureRowWithSpots(calibration, raw);
  if (calibration.corrects_rays())
    MaskSpots(measured, calibration.all_views.angles, calibration.Period());
  return measured;
}

void MeasureSamples(Calibration& calibration, decltype(MeasureRow) measure) {
  calibration.measured.clear();
  for (const auto& [row, raw] : calibration.samples)
    calibration.measured[row] = measure(calibration, raw);
}

double CenterOfRow(const Calibration& calibration, double row) {
  const Geometry& geometry = calibration.all_views;
  const double lean =
      std::tan(Radians(calibration.tilt)) * (row - Middle(calibration.detector_rows()));
  return std::clamp(geometry.center + lean, -0.5, static_cast<double>(geometry.bins) - 0.5);
}

Scan PrepareRow(const Calibration& calibration, Index row, Measurements measured) {
  const ScanOptions& options = calibration.options;
  const Series& angles = calibration.all_views.angles;
  const double center = CenterOfRow(calibration, static_cast<double>(row));
  if (options.needs_geometry) MaskFaultyRays(measured, center);
  if (options.rings) RemoveRings(measured, angles, center);
  if (!calibration.view_shifts.empty()) {
    // Offsets keep to their columns only until the views are moved.
    if (const auto offsets = ColumnOffsetPrior::Of(measured, angles, center)) {
      for (Index view = 0; view < std::ssize(angles); ++view)
        measured.sinogram.row(view) -= offsets->mean;
    }
    UndoShifts(calibration.view_shifts, measured);
  }
  if (calibration.corrects_rays()) FillDeadViews(angles, measured);
  if (calibration.hardening) calibration.hardening->Apply(measured);

  Scan scan = {
      .geometry = calibration.geometry.On(calibration.geometry.grid().Padded(calibration.margin)),
      .sinogram = SelectRows(measured.sinogram, calibration.views),
      .inverse_sigma = SelectRows(measured.inverse_sigma, calibration.views),
      .margin = calibration.margin,
      .spot_rays = measured.spot_rays,
      .may_fit_detector = calibration.corrects_rays()};
  scan.geometry.center = center;
  FindNoise(calibration, scan);
  return scan;
}

}  // namespace splitray
