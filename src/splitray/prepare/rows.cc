#include "splitray/prepare/rows.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/detector_rows.h"
#include "splitray/prepare/faulty_rays.h"
#include "splitray/prepare/noise.h"
#include "splitray/prepare/rings.h"

namespace splitray {
namespace {

// A few rows at a time, since there may be many frames.
std::vector<Vector<float>> MeanRows(const ArrayPtr& frames, const std::vector<Index>& rows) {
  std::vector<Vector<float>> means(rows.size());
  if (!frames) return means;
  constexpr Index kFrameValuesAtOnce = 1 << 21;
  const Index batch = CeilDiv(kFrameValuesAtOnce, frames->shape()[0] * frames->shape()[2]);
  for (Index first = 0; first < std::ssize(rows); first += batch) {
    const Stack some = ReadRows(
        *frames, {rows.begin() + first, rows.begin() + std::min(first + batch, std::ssize(rows))});
    std::ranges::transform(some, means.begin() + first, MeanFrame);
  }
  return means;
}

Measurements ToLineIntegrals(const Calibration& calibration, const RawRow& raw) {
  if (calibration.kind == InputKind::kLineIntegrals) return FromLineIntegrals(raw.values);
  const auto level = [&](float value) { return Vector<float>::Constant(raw.values.cols, value); };
  return FromCounts(raw.values, calibration.flats ? raw.flat : level(calibration.air_counts),
                    calibration.darks ? raw.dark : level(0));
}

void TakeStatedNoise(const ScanOptions& options, Vector<float>& inverse_sigma) {
  if (const auto* sigmas = std::get_if<Image>(&options.noise)) {
    inverse_sigma = (inverse_sigma > 0).select(sigmas->values.inverse(), 0);
  } else if (std::holds_alternative<double>(options.noise)) {
    inverse_sigma = (inverse_sigma > 0).cast<float>();
  }
}

double CenterOfRow(const Calibration& calibration, Index row) {
  const Geometry& geometry = calibration.all_views;
  const double lean = std::tan(Radians(calibration.tilt)) *
                      (static_cast<double>(row) - Middle(calibration.detector_rows()));
  return std::clamp(geometry.center + lean, -0.5, static_cast<double>(geometry.bins) - 0.5);
}

void FindNoise(const Calibration& calibration, Scan& scan) {
  const double typical = NormalizeInverseSigma(scan.sinogram, scan.inverse_sigma);
  scan.noise_is_estimated = std::holds_alternative<std::monostate>(calibration.options.noise);
  if (scan.noise_is_estimated) {
    scan.noise = EstimateNoise(scan.sinogram, scan.inverse_sigma);
  } else {
    const auto* sigma = std::get_if<double>(&calibration.options.noise);
    scan.noise = (sigma != nullptr ? *sigma : 1) / typical;
  }
}

}  // namespace

std::vector<RawRow> ReadRawRows(const Calibration& calibration, const std::vector<Index>& rows) {
  std::vector<Vector<float>> flats = MeanRows(calibration.flats, rows);
  std::vector<Vector<float>> darks = MeanRows(calibration.darks, rows);
  Stack values = ReadRows(*calibration.raw.projections, rows);
  std::vector<RawRow> read(rows.size());
  for (size_t i = 0; i < rows.size(); ++i)
    read[i] = {std::move(values[i]), std::move(flats[i]), std::move(darks[i])};
  return read;
}

Measurements MeasureRow(const Calibration& calibration, const RawRow& raw) {
  Measurements measured = ToLineIntegrals(calibration, raw);
  TakeStatedNoise(calibration.options, measured.inverse_sigma.values);
  FillMaskedRays(measured);
  return measured;
}

Scan PrepareRow(const Calibration& calibration, Index row, const RawRow& raw) {
  const ScanOptions& options = calibration.options;
  const double center = CenterOfRow(calibration, row);
  Measurements measured = MeasureRow(calibration, raw);
  if (options.needs_geometry) MaskFaultyRays(measured, center);
  if (options.rings) RemoveRings(measured, calibration.all_views.angles, center);
  if (calibration.hardening) calibration.hardening->Apply(measured);

  Scan scan = {.geometry = calibration.geometry,
               .sinogram = SelectRows(measured.sinogram, calibration.views),
               .inverse_sigma = SelectRows(measured.inverse_sigma, calibration.views),
               .margin = calibration.margin};
  scan.geometry.center = center;
  scan.geometry.size += 2 * calibration.margin;
  FindNoise(calibration, scan);
  return scan;
}

}  // namespace splitray
