#include "splitray/prepare/row_reader.h"

#include "splitray/core/detector_rows.h"
#include "splitray/core/error.h"
#include "splitray/core/statistics.h"

namespace splitray {
namespace {

constexpr Index kSampledRows = 5;

// From all over the detector. Each round falls between the earlier ones.
std::vector<Index> RowsToSample(Index rows, int round) {
  constexpr double kPhases[] = {0.5, 0, 0.25, 0.75};
  std::vector<Index> sampled(std::min(rows, kSampledRows));
  for (Index i = 0; i < std::ssize(sampled); ++i) {
    sampled[i] =
        static_cast<Index>((static_cast<double>(i) + kPhases[round]) * static_cast<double>(rows) /
                           static_cast<double>(sampled.size()));
  }
  return sampled;
}

// The range of a row's values over their step from view to view. Air gives less than 10.
double Contrast(const RawRow& row) {
  const auto [frames, bins] = std::pair(row.values.rows, row.values.cols);
  Vector<float> values = row.values.values;
  if (row.flat.size() > 0 && (row.flat > 0).any()) values /= row.flat.replicate(frames, 1);
  values = values.isFinite().select(values, 0);
  const double range = SampledQuantile(values, 0.99) - SampledQuantile(values, 0.01);
  const Index count = values.size() - bins;
  const double step = SampledQuantile((values.tail(count) - values.head(count)).abs(), 0.5);
  return range > 0 ? range / (step + 1e-6 * range) : 0;
}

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

void CheckStatedNoise(const ScanOptions& options, const Shape& scan) {
  if (const auto* sigma = std::get_if<double>(&options.noise)) RequirePositive("--noise", *sigma);
  const auto* sigmas = std::get_if<Image>(&options.noise);
  if (sigmas == nullptr) return;
  sigmas->RequireWhole();
  if (sigmas->rows != scan[0] || sigmas->cols != scan[2]) {
    throw InputError("--noise is {} x {}; it must have one value for each of the {} x {} rays",
                     sigmas->rows, sigmas->cols, scan[0], scan[2]);
  }
  if (!(sigmas->values > 0).all()) {
    throw InputError("--noise holds a value that is not above 0; use infinity to mask a ray");
  }
}

}  // namespace

RowReader::RowReader(const RawScan& raw, const ScanOptions& options,
                     std::map<Index, RawRow>& samples, std::vector<std::string>& notes)
    : projections_(raw.projections),
      flats_(FitCalibration("flats", options.flats ? options.flats : raw.flats,
                            projections_->shape())),
      darks_(FitCalibration("darks", options.darks ? options.darks : raw.darks,
                            projections_->shape())),
      noise_(options.noise) {
  CheckStatedNoise(options, projections_->shape());
  const RawRow& telling = Sample(samples);
  if (flats_ && !options.flats && telling.flat.isZero(0) && flats_->Frame(0).values.isZero(0)) {
    notes.emplace_back("the file's flats are all zero, and are not used; give --flats FILE");
    flats_ = nullptr;
  }
  SettleKind(raw, options, telling.values, notes);
  if (kind_ != InputKind::kCounts) {
    flats_ = darks_ = nullptr;
  } else if (!flats_) {
    air_level_ = static_cast<float>(AirLevel(telling.values));
    notes.push_back(fmt::format(
        "there are no flats, so the border's level, {:.5g}, is taken as air; --flats gives them",
        air_level_));
  }
}

const RawRow& RowReader::Sample(std::map<Index, RawRow>& samples) const {
  constexpr double kPlainContrast = 10;
  constexpr int kMostRounds = 4;
  const Index all_rows = projections_->shape()[1];
  double most = -1;
  Index telling = 0;
  for (int round = 0; round < (all_rows > kSampledRows ? kMostRounds : 1) && most < kPlainContrast;
       ++round) {
    const std::vector<Index> rows = RowsToSample(all_rows, round);
    for (Index i = 0; RawRow & row : Read(rows)) {
      const double contrast = Contrast(row);
      if (contrast > most) std::tie(most, telling) = std::pair(contrast, rows[i]);
      if (round == 0 || contrast > kPlainContrast || telling == rows[i])
        samples[rows[i]] = std::move(row);
      ++i;
    }
  }
  return samples[telling];
}

void RowReader::SettleKind(const RawScan& raw, const ScanOptions& options, const Image& sample,
                           std::vector<std::string>& notes) {
  const bool calibrated = options.flats || options.darks;
  if (calibrated && options.input.value_or(InputKind::kCounts) != InputKind::kCounts) {
    throw InputError(
        "--flats and --darks apply to counts, but --input is {}; drop one or the other",
        NameOf(kInputKinds, *options.input));
  }
  if (options.input || calibrated) {
    kind_ = options.input.value_or(InputKind::kCounts);
  } else if (raw.input || flats_) {
    kind_ = raw.input.value_or(InputKind::kCounts);
  } else if (LooksLikeCounts(sample)) {
    kind_ = InputKind::kCounts;
    notes.emplace_back(
        "the border is brightest, so the values are taken as counts; --input overrides that");
  }
}

std::vector<RawRow> RowReader::Read(const std::vector<Index>& rows) const {
  std::vector<Vector<float>> flats = MeanRows(flats_, rows);
  std::vector<Vector<float>> darks = MeanRows(darks_, rows);
  Stack values = ReadRows(*projections_, rows);
  std::vector<RawRow> read(rows.size());
  for (size_t i = 0; i < rows.size(); ++i)
    read[i] = {std::move(values[i]), std::move(flats[i]), std::move(darks[i])};
  return read;
}

Measurements RowReader::Measure(RawRow row) const {
  if (!flats_) row.flat.setConstant(row.values.cols, air_level_);
  if (!darks_) row.dark.setZero(row.values.cols);
  Measurements measurements = kind_ == InputKind::kLineIntegrals
                                  ? FromLineIntegrals(std::move(row.values))
                                  : FromCounts(row.values, row.flat, row.dark);
  Vector<float>& inverse_sigma = measurements.inverse_sigma.values;
  if (const auto* sigmas = std::get_if<Image>(&noise_)) {
    inverse_sigma = (inverse_sigma > 0).select(sigmas->values.inverse(), 0);
  } else if (std::holds_alternative<double>(noise_)) {
    inverse_sigma = (inverse_sigma > 0).cast<float>();
  }
  FillMaskedRays(measurements);
  return measurements;
}

}  // namespace splitray
