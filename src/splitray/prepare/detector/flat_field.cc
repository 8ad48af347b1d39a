#include "splitray/prepare/detector/flat_field.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "splitray/core/parallel.h"
#include "splitray/core/sources/array_source.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/evidence.h"

namespace splitray {
namespace {

// One for each set, or one for all the frames.
std::vector<FrameMean> MeansOfSets(const std::vector<FlatSet>& sets, const Image& frames) {
  if (sets.empty()) return {MeanOfFlats(frames)};
  std::vector<FrameMean> means;
  means.reserve(sets.size());
  for (const FlatSet& set : sets) means.push_back(MeanOfFlats(SelectRows(frames, set.frames)));
  return means;
}

// The RMS of the relative change from one set to another, or 0 if noise explains it.
double ChangeOfBeam(const Image& sets, Index one, Index other) {
  Series changes;
  for (Index bin = 0; bin < sets.cols; ++bin) {
    const double change = std::log(double{sets(one, bin)} / sets(other, bin));
    if (std::isfinite(change)) changes.push_back(change);
  }
  const double noise = RobustSigma(Steps(changes)) / std::numbers::sqrt2;
  return RobustSigma(changes) >
                 std::max(PlainRatioOfSigmas(static_cast<double>(changes.size())) * noise,
                          kHarmlessChange)
             ? RmsOf(changes)
             : 0;
}

// Flats that were taken with the beam off must not be interpolated toward.
void DropUnlitSets(Calibration& calibration) {
  const RawRow& row = calibration.samples.at(calibration.clearest_row);
  const Vector<float> dark = calibration.darks ? row.dark : Vector<float>(0 * row.flat);
  Series light(calibration.flat_sets.size());
  for (Index set = 0; set < std::ssize(light); ++set) {
    for (Index bin = 0; bin < dark.size(); ++bin) {
      if (const double value = row.flat_sets(set, bin) - dark[bin]; std::isfinite(value))
        light[set] += value;
    }
  }
  std::vector<FlatSet> lit;
  std::vector<Index> kept;
  for (Index set = 0; set < std::ssize(light); ++set) {
    if (light[set] < kRemnant * Quantile(light, 1)) continue;
    lit.push_back(calibration.flat_sets[set]);
    kept.push_back(set);
  }
  if (lit.empty() || lit.size() == light.size()) return;
  calibration.Record(
      {"unlit-flat-sets", static_cast<double>(light.size() - lit.size()),
       fmt::format("the beam is off in {} of the {} sets of flats, which are left out",
                   light.size() - lit.size(), light.size())});
  calibration.flat_sets = std::move(lit);
  for (auto& [index, sample] : calibration.samples)
    sample.flat_sets = SelectRows(sample.flat_sets, kept);
}

void KeepSetsThatDiffer(Calibration& calibration) {
  const Image& sets = calibration.samples.at(calibration.clearest_row).flat_sets;
  double change = 0;
  for (Index set = 1; set < sets.rows; ++set) change = std::max(change, ChangeOfBeam(sets, 0, set));
  if (change == 0) {
    calibration.flat_sets.clear();
    return;
  }
  calibration.Record(
      {"flat-sets", change,
       fmt::format("the {} sets of flats differ by up to {:.2g}%, so each view's flat "
                   "is interpolated between them",
                   sets.rows, 100 * change)});
}

void RecordOddFrames(Calibration& calibration, std::string_view role, std::string_view fault,
                     Index frames, const std::vector<FrameMean>& means) {
  Index odd_frames = 0;
  Index odd_values = 0;
  for (const FrameMean& mean : means) {
    odd_frames += mean.odd_frames;
    odd_values += mean.odd_values;
  }
  if (odd_frames > 0) {
    calibration.Record({fmt::format("odd-{}", role), static_cast<double>(odd_frames),
                        fmt::format("the mean of the {} leaves out {} of the {}, for being {}",
                                    role, odd_frames, frames, fault)});
  }
  if (odd_values > 0) {
    const double share =
        static_cast<double>(odd_values) / static_cast<double>(frames * means[0].values.size());
    calibration.Record({fmt::format("spots-in-{}", role), share,
                        fmt::format("the mean of the {} leaves out {:.2g}% of their values, which "
                                    "stand out from the other frames",
                                    role, 100 * share)});
  }
}

// No view can be much darker than a true dark.
bool DarksAreLit(const RawRow& row) {
  double below = 0;
  for (Index view = 0; view < row.values.rows; ++view) {
    for (Index bin = 0; bin < row.values.cols; ++bin) {
      const bool lit = kPlainFactor * row.dark[bin] > row.flat[bin];
      below += lit && kClearFactor * row.values(view, bin) < row.dark[bin] ? 1 : 0;
    }
  }
  return below > kPlainFactor * kStrayShare * static_cast<double>(row.values.values.size());
}

// −ln((counts − dark) / (flat − dark)), whose variance goes as 1 / (counts − dark). Masks a ray
// unless both differences are positive and finite.
void TakeLogarithm(const Calibration& calibration, DetectorRow& row) {
  ParallelFor(row.sinogram.rows, [&](Index view) {
    Vector<float> beam = FlatFor(calibration, *row.raw, view);
    Vector<float> signal = row.sinogram.row(view);
    if (calibration.darks) {
      beam -= row.raw->dark;
      signal -= row.raw->dark;
    }
    const Vector<float> integrals = (beam / signal).log();
    const Vector<float> roots = signal.sqrt();
    for (Index bin = 0; bin < beam.size(); ++bin) {
      const bool live = signal[bin] > 0 && std::isfinite(integrals[bin]);
      row.sinogram(view, bin) = live ? integrals[bin] : 0;
      row.inverse_sigma(view, bin) *= live ? roots[bin] : 0;
    }
  });
}

}  // namespace

Vector<float> FlatFor(const Calibration& calibration, const RawRow& row, Index view) {
  if (!calibration.flats) return Vector<float>::Constant(row.values.cols, calibration.air_counts);
  const std::vector<FlatSet>& sets = calibration.flat_sets;
  if (sets.empty()) return row.flat;
  const double position = (static_cast<double>(view) + 0.5) / static_cast<double>(row.values.rows);
  Index after = 1;
  while (after + 1 < std::ssize(sets) && sets[after].position < position) ++after;
  const double start = sets[after - 1].position;
  const auto share =
      static_cast<float>(std::clamp((position - start) / (sets[after].position - start), 0.0, 1.0));
  return (1 - share) * row.flat_sets.row(after - 1) + share * row.flat_sets.row(after);
}

void AverageFlats(const Calibration& calibration, const Image& frames, RawRow& row) {
  row.flat = calibration.corrects() ? MeanOfFlats(frames).values : MeanFrame(frames);
  if (calibration.flat_sets.empty()) return;
  row.flat_sets = Image(std::ssize(calibration.flat_sets), frames.cols);
  for (Index set = 0; const FrameMean& mean : MeansOfSets(calibration.flat_sets, frames))
    row.flat_sets.row(set++) = mean.values;
}

Series BeamOf(const Calibration& calibration, const RawRow& row) {
  Series beam(row.flat.size());
  for (Index bin = 0; bin < row.flat.size(); ++bin) {
    const double value = double{row.flat[bin]} - (calibration.darks ? row.dark[bin] : 0);
    beam[bin] = std::isfinite(value) ? value : 0;
  }
  return beam;
}

void JudgeFlatsAndDarks(Calibration& calibration) {
  if (!calibration.corrects()) return;
  const auto frames_of = [&](const ArrayPtr& array) {
    return std::move(ReadRows(*array, {calibration.clearest_row}).front());
  };
  if (calibration.darks && calibration.flats &&
      DarksAreLit(calibration.samples.at(calibration.clearest_row))) {
    calibration.Record(
        {"odd-darks", static_cast<double>(calibration.darks->shape()[0]),
         "the darks are brighter than the object's shadow, and are not used; --darks "
         "gives others"});
    calibration.darks = nullptr;
  }
  if (calibration.darks) {
    const Image darks = frames_of(calibration.darks);
    RecordOddFrames(calibration, "darks", "lit or blank", darks.rows, {MeanOfDarks(darks)});
  }
  if (!calibration.flats) {
    calibration.flat_sets.clear();
    return;
  }
  if (!calibration.flat_sets.empty()) {
    DropUnlitSets(calibration);
    KeepSetsThatDiffer(calibration);
  }
  const Image flats = frames_of(calibration.flats);
  RecordOddFrames(calibration, "flats", "darker than the rest", flats.rows,
                  MeansOfSets(calibration.flat_sets, flats));
}

const FrameStage kFlatFieldStage = {.applies =
                                        [](const Calibration& calibration) {
                                          return calibration.kind != InputKind::kLineIntegrals &&
                                                 !calibration.has_few_counts;
                                        },
                                    .mend_row = TakeLogarithm};

}  // namespace splitray
