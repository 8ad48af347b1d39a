#include "splitray/prepare/prepared_scan.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/axis.h"
#include "splitray/prepare/doubts.h"
#include "splitray/prepare/faulty_rays.h"
#include "splitray/prepare/field_of_view.h"
#include "splitray/prepare/noise.h"
#include "splitray/prepare/rings.h"
#include "splitray/prepare/scan_angles.h"

namespace splitray {
namespace {

Geometry StatedGeometryOf(const ScanOptions& options, RawScan& raw,
                          std::vector<std::string>& notes) {
  std::vector<double> angles = ArrangeViews(options, raw, notes);
  return options.geometry.Over(raw.geometry)
      .Complete(std::move(angles), raw.projections->shape()[2]);
}

// Faulty columns would mislead the estimate, but are told from centred features only by the axis.
std::optional<double> AxisOfRow(Measurements row, const Geometry& geometry) {
  MaskFaultyRays(row, std::nullopt);
  const std::optional<double> center = EstimateAxis(row.sinogram, geometry);
  const bool changed = MaskFaultyRays(row, center.value_or(Middle(geometry.bins)));
  return changed ? EstimateAxis(row.sinogram, geometry) : center;
}

bool HasLiveRay(const Measurements& row) { return (row.precision.values > 0).any(); }

}  // namespace

PreparedScan::PreparedScan(RawScan raw, ScanOptions options)
    : raw_(std::move(raw)),
      options_(std::move(options)),
      notes_(raw_.notes),
      all_views_(StatedGeometryOf(options_, raw_, notes_)),
      reader_(raw_, options_, notes_),
      views_(options_.use_views.Select("--use-views", all_views_.views())),
      rows_(options_.slices.Select("--slices", raw_.projections->shape()[1])) {
  if (options_.margin)
    RequireWithin("--margin", static_cast<double>(*options_.margin), 0, kMaxImageSize);
  const std::vector<SampledRow> samples = SampleRows();
  if (options_.needs_geometry) SettleCenter(samples);
  geometry_ = all_views_.WithViews(views_);

  const SampledRow& chosen = *std::ranges::max_element(samples, {}, [](const SampledRow& sample) {
    return Sum(sample.measurements.sinogram.values);
  });
  sample_row_ = chosen.row;
  sample_ = ToScan(chosen.measurements);
  SettleHardening();
  if (hardening_) sample_ = ToScan(chosen.measurements);
  if (!options_.needs_geometry) return;
  SettleGrid();
  const bool own_angles = std::holds_alternative<std::monostate>(options_.angles);
  Note(DoubtsAboutAngles(all_views_.angles, options_.degrees_per_unit.value_or(
                                                own_angles ? raw_.degrees_per_unit : 1) != 1));
  if (!options_.layout) Note(DoubtsAboutLayout(sample_));
}

void PreparedScan::Note(std::vector<std::string> notes) {
  std::ranges::move(notes, std::back_inserter(notes_));
}

const Image* PreparedScan::truth() const {
  if (!raw_.truth) return nullptr;
  const Image& truth = *raw_.truth;
  const bool same_grid = truth.rows == geometry_.size && truth.cols == geometry_.size &&
                         geometry_.pixel_size == raw_.geometry.pixel_size;
  const bool has_range =
      truth.values.allFinite() && truth.values.maxCoeff() > truth.values.minCoeff();
  return same_grid && has_range ? &truth : nullptr;
}

// Several, since some may miss the object.
std::vector<PreparedScan::SampledRow> PreparedScan::SampleRows() const {
  constexpr Index kSampledRows = 5;
  const Index rows = raw_.projections->shape()[1];
  const Index count = std::min(rows, kSampledRows);
  std::vector<SampledRow> samples;
  const auto sample = [&](Index row) {
    Measurements measurements = std::move(reader_.Read(row, 1).front());
    if (HasLiveRay(measurements)) samples.push_back({row, std::move(measurements)});
  };
  for (Index i = 0; i < count; ++i) sample((2 * i + 1) * rows / (2 * count));
  for (size_t i = 0; samples.empty() && i < rows_.size(); ++i) sample(rows_[i]);
  if (samples.empty())
    throw InputError("no ray has a usable value; check --input, --flats and --darks");
  return samples;
}

void PreparedScan::SettleCenter(const std::vector<SampledRow>& samples) {
  if (!options_.estimate_center && (options_.geometry.center || raw_.geometry.center)) {
    center_source_ = options_.geometry.center ? CenterSource::kGiven : CenterSource::kFile;
    return;
  }
  std::vector<double> centers;
  for (const SampledRow& sample : samples) {
    if (const auto center = AxisOfRow(sample.measurements, all_views_)) centers.push_back(*center);
  }
  center_source_ = centers.empty() ? CenterSource::kMiddle : CenterSource::kEstimated;
  all_views_.center = centers.empty() ? Middle(all_views_.bins) : Median(centers);
  if (centers.empty()) {
    notes_.emplace_back(
        "these views cannot place the axis, so it is taken at the middle; --center BIN sets it");
  }
}

void PreparedScan::SettleHardening() {
  if (const auto* given = std::get_if<HardeningCorrection>(&options_.beam_hardening))
    hardening_ = *given;
  if (!std::holds_alternative<ScanOptions::Fitted>(options_.beam_hardening)) return;
  if (options_.needs_geometry) hardening_ = HardeningCorrection::Fit(sample_);
  if (!hardening_) {
    notes_.emplace_back(
        "the scan shows no beam hardening that can be fitted, so none is corrected; "
        "--beam-hardening C gives p + C p^2");
  }
}

void PreparedScan::SettleGrid() {
  if (!options_.geometry.size && !raw_.geometry.size && IsOffsetTurn(geometry_)) {
    geometry_.size += 2 * MarginFor(geometry_, geometry_.FieldRadius());
    notes_.push_back(
        fmt::format("the axis is near the detector's edge over a full turn, so the image is {} "
                    "wide; --size sets it",
                    geometry_.size));
  }
  // A simulated object lies within the grid that its file states.
  const double width = static_cast<double>(geometry_.size) * geometry_.pixel_size;
  const bool holds_object = raw_.truth && width >= static_cast<double>(raw_.truth->cols) *
                                                       raw_.geometry.pixel_size.value_or(1) *
                                                       (1 - 1e-9);
  const ObjectExtent extent = ObjectExtent::Of(sample_);
  margin_ = options_.margin.value_or(holds_object ? 0 : MarginFor(geometry_, extent.radius));
  if (margin_ > 0 && !options_.margin) {
    notes_.push_back(
        fmt::format("the object is wider than the {}, so it is solved on a grid of {} and "
                    "cropped{}; --margin sets that",
                    extent.cut_off ? "detector" : "image", geometry_.size + 2 * margin_,
                    extent.cut_off ? ", and its values are less sure" : ""));
  }
  sample_.geometry.size = geometry_.size + 2 * margin_;
  sample_.margin = margin_;
  sample_.geometry.Validate();
}

Scan PreparedScan::ToScan(Measurements row) const {
  if (options_.needs_geometry) MaskFaultyRays(row, all_views_.center);
  if (options_.rings) RemoveRings(row, all_views_.angles, all_views_.center);
  if (hardening_) hardening_->Apply(row);

  Scan scan = {.geometry = geometry_,
               .sinogram = SelectRows(row.sinogram, views_),
               .precision = SelectRows(row.precision, views_),
               .noise_is_estimated = estimates_noise(),
               .margin = margin_};
  scan.geometry.size += 2 * margin_;
  const double typical_precision = NormalizePrecision(scan.sinogram, scan.precision);
  if (estimates_noise()) {
    scan.noise = EstimateNoise(scan.sinogram, scan.precision);
  } else {
    const auto* sigma = std::get_if<double>(&options_.noise);
    scan.noise = sigma != nullptr ? *sigma : 1 / typical_precision;
  }
  return scan;
}

std::vector<Scan> PreparedScan::Load(Index first, Index count) const {
  if (count == 1 && rows_[first] == sample_row_) return {sample_};
  const Index run = options_.slices.step == 1 ? count : 1;
  std::vector<Scan> scans;
  for (Index slice = first; slice < first + count; slice += run) {
    for (Measurements& row : reader_.Read(rows_[slice], run))
      scans.push_back(ToScan(std::move(row)));
  }
  return scans;
}

}  // namespace splitray
