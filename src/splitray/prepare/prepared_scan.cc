#include "splitray/prepare/prepared_scan.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/error.h"
#include "splitray/core/memory.h"
#include "splitray/core/parallel.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/axis.h"
#include "splitray/prepare/doubts.h"
#include "splitray/prepare/noise.h"

namespace splitray {
namespace {

// For each of `count` detector rows, the image (frame, bin).
Stack ReadRows(const ArraySource& source, Index first_row, Index count) {
  const auto [frames, rows, bins] = source.shape();
  RequireMemory("reading the scan", 6 * sizeof(float) * static_cast<double>(frames * count * bins),
                "bin the scan, or use a machine with more");
  const Vector<float> block = source.Read({{0, first_row, 0}, {frames, count, bins}});
  Stack images(count, Image(frames, bins));
  for (Index frame = 0; frame < frames; ++frame) {
    for (Index row = 0; row < count; ++row) {
      images[row].row(frame) = block.segment((frame * count + row) * bins, bins);
    }
  }
  return images;
}

// Flats or darks as (frame, detector row, bin). For one detector row, a 2D array is (frame, bin).
ArrayPtr FitCalibration(std::string_view what, ArrayPtr frames, const Shape& scan) {
  if (!frames) return nullptr;
  if (scan[1] == 1 && frames->shape()[0] == 1) frames = Permute(frames, {1, 0, 2});
  const Shape shape = frames->shape();
  if (shape[1] != scan[1] || shape[2] != scan[2]) {
    throw InputError("the {0} are {1} x {2}, but the detector is {3} x {4}; give --{0} that match",
                     what, shape[1], shape[2], scan[1], scan[2]);
  }
  return frames;
}

}  // namespace

PreparedScan::PreparedScan(RawScan raw, ScanOptions options)
    : raw_(std::move(raw)), options_(std::move(options)) {
  std::vector<double> angles = SettleAngles();
  const auto [views, rows, bins] = raw_.projections->shape();
  Geometry all_views = options_.geometry.Over(raw_.geometry).Complete(std::move(angles), bins);
  views_ = options_.use_views.Select("--use-views", views);
  rows_ = options_.slices.Select("--slices", rows);
  CheckStatedNoise();
  SettleCalibration();
  SettleKind(ReadRows(*raw_.projections, rows_[rows_.size() / 2], 1).front());
  const Stack samples = SampleRows();
  if (options_.needs_geometry) SettleCenter(samples, all_views);
  geometry_ = all_views.WithViews(views_);
  SettleHardening();
  if (std::ranges::all_of(
          rows_, [&](Index row) { return Measure(row, 1).front().precision.values.isZero(0); })) {
    throw InputError("no ray has a usable value; check --input, --flats and --darks");
  }
  if (options_.needs_geometry) NoteDoubts();
}

void PreparedScan::NoteDoubts() {
  std::ranges::move(DoubtsAboutAngles(geometry_.angles), std::back_inserter(notes_));
  std::ranges::move(DoubtsAboutShadow(Load(slices() / 2)), std::back_inserter(notes_));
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

std::vector<double> PreparedScan::SettleAngles() {
  const auto [views, rows, bins] = raw_.projections->shape();
  RequireWithin("the number of views", static_cast<double>(views), 1, kMaxViews);
  if (const auto* range = std::get_if<AngleRange>(&options_.angles)) return range->Spread(views);

  const auto* list = std::get_if<std::vector<double>>(&options_.angles);
  const std::vector<double>& angles = list != nullptr ? *list : raw_.angles;
  if (angles.empty() && !options_.needs_geometry) return AngleRange{}.Spread(views);
  if (const auto& assumed = options_.assumed_angles; angles.empty() && assumed) {
    notes_.push_back(
        fmt::format("the scan does not state its angles; {:g}:{:g} is assumed here, but "
                    "a reconstruction needs --angles",
                    assumed->start, assumed->stop));
    return assumed->Spread(views);
  }
  if (angles.empty()) {
    throw InputError("the scan does not state its angles; give --angles 0:180, or --angles FILE");
  }
  if (std::ssize(angles) != views) {
    if (std::ssize(angles) != bins || rows != 1) {
      throw InputError("there are {} angles for {} views; give --angles with one for each view",
                       angles.size(), views);
    }
    notes_.push_back(
        fmt::format("the sinogram is read as (bin, view), to match the {} angles", bins));
    raw_.projections = Permute(raw_.projections, {2, 1, 0});
  }
  return angles;
}

void PreparedScan::CheckStatedNoise() const {
  if (const auto* sigma = std::get_if<double>(&options_.noise)) RequirePositive("--noise", *sigma);
  const auto* sigmas = std::get_if<Image>(&options_.noise);
  if (sigmas == nullptr) return;
  const auto [views, rows, bins] = raw_.projections->shape();
  if (sigmas->rows != views || sigmas->cols != bins) {
    throw InputError("--noise is {} x {}; it must have one value for each of the {} x {} rays",
                     sigmas->rows, sigmas->cols, views, bins);
  }
  if (!(sigmas->values > 0).all()) {
    throw InputError("--noise holds a value that is not above 0; use infinity to mask a ray");
  }
}

void PreparedScan::SettleCalibration() {
  const Shape shape = raw_.projections->shape();
  raw_.flats = FitCalibration("flats", options_.flats ? options_.flats : raw_.flats, shape);
  raw_.darks = FitCalibration("darks", options_.darks ? options_.darks : raw_.darks, shape);
  if (raw_.flats && !options_.flats &&
      ReadRows(*raw_.flats, shape[1] / 2, 1).front().values.isZero(0) &&
      raw_.flats->Frame(0).values.isZero(0)) {
    notes_.emplace_back("the file's flats are all zero, and are not used; give --flats FILE");
    raw_.flats = nullptr;
  }
}

void PreparedScan::SettleKind(const Image& sample) {
  const bool calibrated = options_.flats || options_.darks;
  if (calibrated && options_.input.value_or(InputKind::kCounts) != InputKind::kCounts) {
    throw InputError(
        "--flats and --darks apply to counts, but --input is {}; drop one or the other",
        NameOf(kInputKinds, *options_.input));
  }
  if (options_.input || calibrated) {
    kind_ = options_.input.value_or(InputKind::kCounts);
  } else if (raw_.kind || raw_.flats) {
    kind_ = raw_.kind.value_or(InputKind::kCounts);
  } else if (LooksLikeCounts(sample)) {
    kind_ = InputKind::kCounts;
    notes_.emplace_back(
        "the border is brightest, so the values are taken as counts; --input overrides that");
  }
  if (kind_ != InputKind::kCounts) {
    raw_.flats = raw_.darks = nullptr;
  } else if (!raw_.flats) {
    air_level_ = static_cast<float>(AirLevel(sample));
    notes_.push_back(fmt::format(
        "there are no flats, so the border's level, {:.5g}, is taken as air; --flats gives them",
        air_level_));
  }
}

// Rows from all over the detector, whichever are in use: some may miss the object, and a slice must
// not depend on which others are reconstructed with it.
Stack PreparedScan::SampleRows() {
  constexpr Index kSampledRows = 5;
  const Index rows = raw_.projections->shape()[1];
  const Index count = std::min(rows, kSampledRows);
  Stack samples;
  double most_mass = -std::numeric_limits<double>::infinity();
  for (Index i = 0; i < count; ++i) {
    const Index row = (2 * i + 1) * rows / (2 * count);
    samples.push_back(std::move(Measure(row, 1).front().sinogram));
    if (const double mass = Sum(samples.back().values); mass > most_mass) {
      most_mass = mass;
      sample_row_ = row;
    }
  }
  return samples;
}

void PreparedScan::SettleHardening() {
  if (const auto* given = std::get_if<HardeningCorrection>(&options_.beam_hardening))
    hardening_ = *given;
  if (!std::holds_alternative<ScanOptions::Fitted>(options_.beam_hardening)) return;
  if (options_.needs_geometry) hardening_ = HardeningCorrection::Fit(Sample());
  if (!hardening_) {
    notes_.emplace_back(
        "the scan shows no beam hardening that can be fitted, so none is corrected; "
        "--beam-hardening C gives p + C p^2");
  }
}

void PreparedScan::SettleCenter(const Stack& samples, Geometry& all_views) {
  if (!options_.estimate_center && (options_.geometry.center || raw_.geometry.center)) {
    center_source_ = options_.geometry.center ? CenterSource::kGiven : CenterSource::kFile;
    return;
  }
  std::vector<double> centers;
  for (const Image& sinogram : samples) {
    if (const auto center = EstimateAxis(sinogram, all_views)) centers.push_back(*center);
  }
  center_source_ = centers.empty() ? CenterSource::kMiddle : CenterSource::kEstimated;
  all_views.center = centers.empty() ? Middle(all_views.bins) : Median(centers);
  if (centers.empty()) {
    notes_.emplace_back(
        "these views cannot place the axis, so it is taken at the middle; --center BIN sets it");
  }
}

std::vector<Measurements> PreparedScan::Measure(Index first_row, Index count) const {
  Stack values = ReadRows(*raw_.projections, first_row, count);
  const Index bins = values.front().cols;
  const auto read = [&](const ArrayPtr& frames, float level) {
    return frames ? ReadRows(*frames, first_row, count) : Stack(count, Image(1, bins, level));
  };
  const Stack flats = read(raw_.flats, air_level_);
  const Stack darks = read(raw_.darks, 0);

  std::vector<Measurements> rows;
  for (Index row = 0; row < count; ++row) {
    rows.push_back(kind_ == InputKind::kLineIntegrals
                       ? FromLineIntegrals(std::move(values[row]))
                       : FromCounts(values[row], MeanFrame(flats[row]), MeanFrame(darks[row])));
    Vector<float>& precision = rows.back().precision.values;
    if (const auto* sigmas = std::get_if<Image>(&options_.noise)) {
      precision = (precision > 0).select(sigmas->values.inverse(), 0);
    } else if (std::holds_alternative<double>(options_.noise)) {
      precision = (precision > 0).cast<float>();
    }
    FillMaskedRays(rows.back());
    if (hardening_) hardening_->Apply(rows.back());
  }
  return rows;
}

Scan PreparedScan::SelectAndWeigh(const Measurements& all_views) const {
  Scan scan = {geometry_, SelectRows(all_views.sinogram, views_),
               SelectRows(all_views.precision, views_)};
  const double typical_precision = NormalizePrecision(scan.sinogram, scan.precision);
  if (estimates_noise()) {
    scan.noise = EstimateNoise(scan.sinogram, scan.precision);
    scan.noise_is_estimated = true;
  } else {
    const auto* sigma = std::get_if<double>(&options_.noise);
    scan.noise = sigma != nullptr ? *sigma : 1 / typical_precision;
  }
  return scan;
}

std::vector<Scan> PreparedScan::Load(Index first, Index count) const {
  const Index run = options_.slices.step == 1 ? count : 1;
  std::vector<Scan> scans;
  for (Index slice = first; slice < first + count; slice += run) {
    for (const Measurements& row : Measure(rows_[slice], run)) scans.push_back(SelectAndWeigh(row));
  }
  return scans;
}

}  // namespace splitray
