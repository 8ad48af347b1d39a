// The steps of calibration that pick the rows on which the others work.

#include <algorithm>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/evidence.h"

namespace splitray {
namespace {

constexpr Index kSampledRows = 5;  // Their median outlasts two that miss the object.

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

// The range of a row's values over their step from view to view.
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

}  // namespace

void SampleRows(Calibration& calibration) {
  constexpr double kPlainContrast = 10;  // Air gives less.
  const Index all_rows = calibration.detector_rows();
  const int rounds = all_rows > kSampledRows ? 4 : 1;
  double most = -1;
  for (int round = 0; round < rounds && most < kPlainContrast; ++round) {
    for (auto& [row, raw] : ReadRawRows(calibration, RowsToSample(all_rows, round))) {
      const double contrast = Contrast(raw);
      if (contrast > most) std::tie(most, calibration.clearest_row) = std::pair(contrast, row);
      if (round == 0 || contrast > kPlainContrast || row == calibration.clearest_row)
        calibration.samples[row] = std::move(raw);
    }
  }
  if (const auto row = calibration.central_row; row && !calibration.samples.contains(*row))
    calibration.samples.merge(ReadRawRows(calibration, {*row}));
}

void MeasureLiveSamples(Calibration& calibration) {
  const auto measure = [&] {
    MeasureSamples(calibration, kSpotsStage);
    std::erase_if(calibration.measured, [&](const auto& sample) {
      const bool dead = !(sample.second.inverse_sigma.values > 0).any();
      if (dead) calibration.samples.erase(sample.first);
      return dead;
    });
  };
  measure();
  for (size_t i = 0; calibration.samples.empty() && i < calibration.rows.size(); ++i) {
    calibration.samples = ReadRawRows(calibration, {calibration.rows[i]});
    measure();
  }
  if (calibration.samples.empty())
    throw InputError("no ray has a usable value; check --input, --flats and --darks");
  if (!calibration.samples.contains(calibration.clearest_row))
    calibration.clearest_row = calibration.samples.begin()->first;
}

void MaskSpotsInSamples(Calibration& calibration) {
  for (auto& [row, measured] : calibration.measured)
    measured = MendSample(calibration, row, {&kSpotsStage, &kFaultyRaysStage});
}

void PrepareSample(Calibration& calibration) {
  calibration.sample =
      ToScan(calibration, MendSample(calibration, calibration.sample_row, {&kFaultyRaysStage}));
}

void ChooseSampleSlice(Calibration& calibration) {
  // A cone's central row is nearest to a fan, and so is preferred unless it is far lighter.
  std::map<double, Index, std::greater<>> by_mass;
  for (const auto& [row, measured] : calibration.measured)
    by_mass.emplace(
        (row == calibration.central_row ? Square(kPlainFactor) : 1) * Sum(measured.sinogram.values),
        row);
  const Index row = calibration.sample_row = by_mass.begin()->second;
  calibration.samples.clear();
  calibration.geometry = calibration.all_views.WithViews(calibration.views);
  PrepareSample(calibration);

  const std::string in_row =
      calibration.detector_rows() > 1 ? fmt::format(" in row {}", calibration.RowNumber(row)) : "";
  if (const Index bins = calibration.sample.blemish_bins * calibration.window.bin_factor;
      bins > 0) {
    calibration.Record({"blemish", static_cast<double>(bins),
                        fmt::format("{} bins{} lie in a patch of the detector that is off in every "
                                    "view, and are corrected",
                                    bins, in_row)});
  }
  if (const Index spots = calibration.sample.spot_rays; spots > 0) {
    const double share =
        static_cast<double>(spots) / static_cast<double>(calibration.all_views.rays());
    calibration.Record({"spots", share,
                        fmt::format("spots that last for one view cover {:.2g}% of the rays{}, and "
                                    "are masked",
                                    100 * share, in_row)});
  }
}

}  // namespace splitray
