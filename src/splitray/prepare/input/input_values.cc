// The steps of calibration that say what a scan's numbers are.

#include "splitray/core/error.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/input/line_integrals.h"

namespace splitray {
namespace {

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

std::vector<FlatSet> SetsOfFlats(const RawScan& raw) {
  if (!raw.flats || std::ssize(raw.flat_positions) != raw.flats->shape()[0]) return {};
  std::map<double, std::vector<Index>> frames;
  for (Index frame = 0; const double position : raw.flat_positions) {
    RequireWithin("a flat's position in the scan", position, 0, 1);
    frames[position].push_back(frame++);
  }
  std::vector<FlatSet> sets;
  sets.reserve(frames.size());
  for (auto& [position, together] : frames) sets.push_back({position, std::move(together)});
  return sets.size() > 1 ? sets : std::vector<FlatSet>();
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

InputKind KindOfValues(Calibration& calibration) {
  const ScanOptions& options = calibration.options;
  const bool calibrated = options.flats || options.darks;
  if (calibrated && options.input.value_or(InputKind::kCounts) != InputKind::kCounts) {
    throw InputError(
        "--flats and --darks apply to counts, but --input is {}; drop one or the other",
        NameOf(kInputKinds, *options.input));
  }
  if (options.input || calibrated) return options.input.value_or(InputKind::kCounts);
  if (calibration.raw.input || calibration.flats)
    return calibration.raw.input.value_or(InputKind::kCounts);
  const Image& values = calibration.samples.at(calibration.clearest_row).values;
  if (!LooksLikeCounts(values) && !(calibration.corrects_rays() && LitBins::OfCounts(values))) {
    if (calibration.corrects_rays() && LitBins::IfCounts(values)) {
      calibration.notes.emplace_back(
          "the values are taken as line integrals, as of a tube, but they could be counts behind a "
          "collimator; if so, give --input counts, or --flats");
    }
    return InputKind::kLineIntegrals;
  }
  calibration.notes.emplace_back(
      "the border is brightest, so the values are taken as counts; --input overrides that");
  return InputKind::kCounts;
}

}  // namespace

void AttachFlatsAndDarks(Calibration& calibration) {
  const auto& [raw, options] = std::tie(calibration.raw, calibration.options);
  const Shape shape = raw.projections->shape();
  calibration.flats = FitCalibration("flats", options.flats ? options.flats : raw.flats, shape);
  calibration.darks = FitCalibration("darks", options.darks ? options.darks : raw.darks, shape);
  if (calibration.corrects() && !options.flats) calibration.flat_sets = SetsOfFlats(raw);
}

void IdentifyValues(Calibration& calibration) {
  CheckStatedNoise(calibration.options, calibration.raw.projections->shape());
  const RawRow& clearest = calibration.samples.at(calibration.clearest_row);
  if (calibration.flats && !calibration.options.flats && clearest.flat.isZero(0) &&
      calibration.flats->Frame(0).values.isZero(0)) {
    calibration.notes.emplace_back(
        "the file's flats are all zero, and are not used; give --flats FILE");
    calibration.flats = nullptr;
  }
  calibration.kind = KindOfValues(calibration);
  if (calibration.kind != InputKind::kCounts) {
    calibration.flats = calibration.darks = nullptr;
  } else if (const std::optional<double> air = calibration.raw.air_counts;
             air && !calibration.flats) {
    RequirePositive("the count of air", *air);
    calibration.air_counts = static_cast<float>(*air);
  } else if (!calibration.flats) {
    if (calibration.corrects_rays()) calibration.lit_bins = LitBins::OfCounts(clearest.values);
    calibration.air_counts = static_cast<float>(AirLevel(
        calibration.lit_bins ? calibration.lit_bins->Crop(clearest.values) : clearest.values));
    calibration.notes.push_back(fmt::format(
        "there are no flats, so the border's level, {:.5g}, is taken as air; --flats gives them",
        calibration.air_counts));
  }
}

}  // namespace splitray
