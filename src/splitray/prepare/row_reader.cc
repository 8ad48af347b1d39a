#include "splitray/prepare/row_reader.h"

#include "splitray/core/error.h"
#include "splitray/core/memory.h"

namespace splitray {
namespace {

// For each of `count` detector rows, the image (frame, bin).
Stack ReadRows(const ArraySource& source, Index first_row, Index count) {
  const auto [frames, rows, bins] = source.shape();
  RequireMemory("reading the scan", 3 * sizeof(float) * static_cast<double>(frames * count * bins),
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

Image MiddleRow(const ArraySource& source) {
  return std::move(ReadRows(source, source.shape()[1] / 2, 1).front());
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
                     std::vector<std::string>& notes)
    : projections_(raw.projections),
      flats_(FitCalibration("flats", options.flats ? options.flats : raw.flats,
                            projections_->shape())),
      darks_(FitCalibration("darks", options.darks ? options.darks : raw.darks,
                            projections_->shape())),
      noise_(options.noise) {
  CheckStatedNoise(options, projections_->shape());
  if (flats_ && !options.flats && MiddleRow(*flats_).values.isZero(0) &&
      flats_->Frame(0).values.isZero(0)) {
    notes.emplace_back("the file's flats are all zero, and are not used; give --flats FILE");
    flats_ = nullptr;
  }
  SettleKind(raw, options, notes);
  if (kind_ != InputKind::kCounts) {
    flats_ = darks_ = nullptr;
  } else if (!flats_) {
    air_level_ = static_cast<float>(AirLevel(MiddleRow(*projections_)));
    notes.push_back(fmt::format(
        "there are no flats, so the border's level, {:.5g}, is taken as air; --flats gives them",
        air_level_));
  }
}

void RowReader::SettleKind(const RawScan& raw, const ScanOptions& options,
                           std::vector<std::string>& notes) {
  const bool calibrated = options.flats || options.darks;
  if (calibrated && options.input.value_or(InputKind::kCounts) != InputKind::kCounts) {
    throw InputError(
        "--flats and --darks apply to counts, but --input is {}; drop one or the other",
        NameOf(kInputKinds, *options.input));
  }
  if (options.input || calibrated) {
    kind_ = options.input.value_or(InputKind::kCounts);
  } else if (raw.kind || flats_) {
    kind_ = raw.kind.value_or(InputKind::kCounts);
  } else if (LooksLikeCounts(MiddleRow(*projections_))) {
    kind_ = InputKind::kCounts;
    notes.emplace_back(
        "the border is brightest, so the values are taken as counts; --input overrides that");
  }
}

std::vector<Measurements> RowReader::Read(Index first_row, Index count) const {
  Stack values = ReadRows(*projections_, first_row, count);
  const Index bins = values.front().cols;
  const auto read = [&](const ArrayPtr& frames, float level) {
    return frames ? ReadRows(*frames, first_row, count) : Stack(count, Image(1, bins, level));
  };
  const Stack flats = read(flats_, air_level_);
  const Stack darks = read(darks_, 0);

  std::vector<Measurements> rows;
  for (Index row = 0; row < count; ++row) {
    rows.push_back(kind_ == InputKind::kLineIntegrals
                       ? FromLineIntegrals(std::move(values[row]))
                       : FromCounts(values[row], MeanFrame(flats[row]), MeanFrame(darks[row])));
    Vector<float>& precision = rows.back().precision.values;
    if (const auto* sigmas = std::get_if<Image>(&noise_)) {
      precision = (precision > 0).select(sigmas->values.inverse(), 0);
    } else if (std::holds_alternative<double>(noise_)) {
      precision = (precision > 0).cast<float>();
    }
    FillMaskedRays(rows.back());
  }
  return rows;
}

}  // namespace splitray
