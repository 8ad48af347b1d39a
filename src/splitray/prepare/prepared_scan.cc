#include "splitray/prepare/prepared_scan.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/prepare/axis_line.h"
#include "splitray/prepare/faulty_rays.h"
#include "splitray/prepare/field_of_view.h"
#include "splitray/prepare/noise.h"
#include "splitray/prepare/rings.h"
#include "splitray/prepare/scan_angles.h"
#include "splitray/prepare/warnings.h"

namespace splitray {
namespace {

Geometry StatedGeometryOf(const ScanOptions& options, RawScan& raw,
                          std::vector<std::string>& notes) {
  if (!raw.projections) throw InputError("the scan has no values; give it an array");
  std::vector<double> angles = ArrangeViews(options, raw, notes);
  return options.geometry.Over(raw.geometry)
      .Complete(std::move(angles), raw.projections->shape()[2]);
}

}  // namespace

PreparedScan::PreparedScan(RawScan raw, ScanOptions options)
    : raw_(std::move(raw)),
      options_(std::move(options)),
      notes_(raw_.notes),
      all_views_(StatedGeometryOf(options_, raw_, notes_)),
      reader_(raw_, options_, samples_, notes_),
      views_(options_.use_views.Select("--use-views", all_views_.views())),
      rows_(options_.slices.Select("--slices", raw_.projections->shape()[1])) {
  if (options_.margin)
    RequireWithin("--margin", static_cast<double>(*options_.margin), 0, kMaxImageSize);
  if (options_.tilt) RequireWithin("--tilt", *options_.tilt, -45, 45);
  KeepLiveSamples();
  if (options_.needs_geometry) SettleCenter();
  geometry_ = all_views_.WithViews(views_);

  sample_row_ = MostMassiveSample();
  RawRow chosen = std::move(std::exchange(samples_, {}).at(sample_row_));
  sample_ = ToScan(sample_row_, chosen);
  SettleHardening();
  if (hardening_) sample_ = ToScan(sample_row_, std::move(chosen));
  if (!options_.needs_geometry) return;
  SettleGrid();
  const bool own_angles = std::holds_alternative<std::monostate>(options_.angles);
  Note(WarningsAboutAngles(all_views_.angles, options_.degrees_per_unit.value_or(
                                                  own_angles ? raw_.degrees_per_unit : 1) != 1));
  if (reader_.flats()) Note(WarningsAboutFlats(sample_));
  if (views_.size() == 1 && all_views_.views() > 1) {
    notes_.emplace_back("--use-views picks a single view; a slice such as ::3 picks every third");
  }
  if (!options_.layout) Note(WarningsAboutLayout(sample_));
}

void PreparedScan::Note(std::vector<std::string> notes) {
  std::ranges::move(notes, std::back_inserter(notes_));
}

const Image* PreparedScan::truth() const {
  if (!raw_.truth) return nullptr;
  const Image& truth = *raw_.truth;
  const bool same_grid =
      truth.rows == geometry_.size && truth.cols == geometry_.size &&
      geometry_.pixel_size == raw_.geometry.pixel_size.value_or(geometry_.pixel_size);
  if (!same_grid) return nullptr;
  const bool has_range =
      truth.values.allFinite() && truth.values.maxCoeff() > truth.values.minCoeff();
  return has_range ? &truth : nullptr;
}

void PreparedScan::KeepLiveSamples() {
  const auto dead = [&](const auto& sample) {
    return !(reader_.Measure(sample.second).inverse_sigma.values > 0).any();
  };
  std::erase_if(samples_, dead);
  for (size_t i = 0; samples_.empty() && i < rows_.size(); ++i) {
    samples_[rows_[i]] = std::move(reader_.Read({rows_[i]}).front());
    std::erase_if(samples_, dead);
  }
  if (samples_.empty())
    throw InputError("no ray has a usable value; check --input, --flats and --darks");
}

Index PreparedScan::MostMassiveSample() const {
  return std::ranges::max_element(samples_, {},
                                  [&](const auto& sample) {
                                    return Sum(reader_.Measure(sample.second).sinogram.values);
                                  })
      ->first;
}

void PreparedScan::SettleCenter() {
  tilt_ = options_.tilt.value_or(0);
  if (!options_.estimate_center && (options_.geometry.center || raw_.geometry.center)) {
    center_source_ = options_.geometry.center ? CenterSource::kGiven : CenterSource::kFile;
    return;
  }
  std::vector<AxisSample> centers;
  for (const auto& [row, values] : samples_) {
    if (const auto center = AxisOfRow(reader_.Measure(values), all_views_)) {
      centers.push_back({static_cast<double>(row) - Middle(raw_.projections->shape()[1]), *center});
    }
  }
  if (centers.empty()) {
    all_views_.center = Middle(all_views_.bins);
    notes_.emplace_back(
        "these views cannot place the axis, so it is taken at the middle; --center BIN sets it");
    return;
  }
  const AxisLine line = AxisLine::Through(
      centers, options_.tilt ? std::optional(std::tan(Radians(tilt_))) : std::nullopt);
  center_source_ = CenterSource::kEstimated;
  all_views_.center = line.center;
  tilt_ = options_.tilt.value_or(Degrees(std::atan(line.slope)));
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

Scan PreparedScan::ToScan(Index row, RawRow values) const {
  const double lean =
      std::tan(Radians(tilt_)) * (static_cast<double>(row) - Middle(raw_.projections->shape()[1]));
  const double center =
      std::clamp(all_views_.center + lean, -0.5, static_cast<double>(all_views_.bins) - 0.5);
  Measurements measured = reader_.Measure(std::move(values));
  if (options_.needs_geometry) MaskFaultyRays(measured, center);
  if (options_.rings) RemoveRings(measured, all_views_.angles, center);
  if (hardening_) hardening_->Apply(measured);

  Scan scan = {.geometry = geometry_,
               .sinogram = SelectRows(measured.sinogram, views_),
               .inverse_sigma = SelectRows(measured.inverse_sigma, views_),
               .noise_is_estimated = estimates_noise(),
               .margin = margin_};
  scan.geometry.center = center;
  scan.geometry.size += 2 * margin_;
  const double typical_inverse_sigma = NormalizeInverseSigma(scan.sinogram, scan.inverse_sigma);
  if (estimates_noise()) {
    scan.noise = EstimateNoise(scan.sinogram, scan.inverse_sigma);
  } else {
    const auto* sigma = std::get_if<double>(&options_.noise);
    scan.noise = (sigma != nullptr ? *sigma : 1) / typical_inverse_sigma;
  }
  return scan;
}

std::vector<RawRow> PreparedScan::Read(const std::vector<Index>& slices) const {
  for (const Index slice : slices) RequireIndex("the slice", slice, std::ssize(rows_));
  if (slices.size() == 1 && rows_[slices[0]] == sample_row_)
    return std::vector<RawRow>(1);  // It is prepared already.
  std::vector<Index> rows;
  rows.reserve(slices.size());
  for (const Index slice : slices) rows.push_back(rows_[slice]);
  return reader_.Read(rows);
}

Scan PreparedScan::Prepare(Index slice, RawRow row) const {
  return rows_[slice] == sample_row_ ? sample_ : ToScan(rows_[slice], std::move(row));
}

}  // namespace splitray
