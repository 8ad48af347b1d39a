// A beam that fades or flickers, flats of another exposure, and a detector's pedestal all add a
// constant to each view's line integrals. The air at the view's ends shows it. But an object that
// is wider than the detector also raises the ends, so they must first be shown to be air: flat,
// alike, as low as anything in the view, and varying as the view's sum does.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "splitray/core/statistics.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/evidence.h"

namespace splitray {
namespace {

// The mean over the views of each bin that is live in most of them.
struct MeanView {
  MeanView(const Measurements& measured, const std::vector<Index>& views) {
    Series sums(measured.sinogram.cols);
    Series counts = sums;
    for (const Index view : views) {
      for (Index bin = 0; bin < std::ssize(sums); ++bin) {
        sums[bin] += measured.sinogram(view, bin);
        counts[bin] += measured.inverse_sigma(view, bin) > 0 ? 1 : 0;
      }
    }
    for (Index bin = 0; bin < std::ssize(sums); ++bin) {
      if (2 * counts[bin] <= static_cast<double>(views.size())) continue;
      bins.push_back(bin);
      values.push_back(sums[bin] / static_cast<double>(views.size()));
    }
    scatter = RobustSigma(Steps(Steps(values))) / std::sqrt(6);
  }

  std::vector<Index> bins;
  Series values;
  double scatter = 0;  // From column to column.
};

// Theil and Sen's, of the first `count` values.
double MedianSlope(const Series& values, Index count) {
  Series slopes;
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < i; ++j)
      slopes.push_back((values[i] - values[j]) / static_cast<double>(i - j));
  }
  return Median(std::move(slopes));
}

// The bins at one end of the detector, up to where a shadow begins.
struct DetectorEnd {
  DetectorEnd(const MeanView& mean, bool last) : bins(mean.bins), values(mean.values) {
    if (last) {
      std::reverse(bins.begin(), bins.end());
      std::reverse(values.begin(), values.end());
    }
    const Index most = std::clamp(std::ssize(values) / 8, kLeastRun, 2 * kLeastBins);
    Index width = kLeastRun;
    for (; width < most; ++width) {
      const double middle = Median(Series(values.begin(), values.begin() + width));
      const double expected =
          middle + std::max(MedianSlope(values, width), 0.0) * static_cast<double>(width + 1) / 2;
      if (std::min(values[width], values[width + 1]) > expected + kPlainErrors * mean.scatter)
        break;
    }
    // A shadow begins faintly, some way before it is plain.
    if (width < most) width = std::max(width - width / 4, kLeastRun);
    bins.resize(width);
    values.resize(width);
    level = Median(values);
    slope = MedianSlope(values, width);
    slope_error = mean.scatter * std::sqrt(12 / (std::pow(width, 3) - static_cast<double>(width)));
  }

  // The level in one view.
  double In(const Image& sinogram, Index view) const {
    Series changes(bins.size());
    for (size_t i = 0; i < bins.size(); ++i) changes[i] = sinogram(view, bins[i]) - values[i];
    return level + Median(std::move(changes));
  }

  std::vector<Index> bins;  // From the end inward.
  Series values;
  double level;
  double slope;  // Inward.
  double slope_error;
};

// The shadow of a round object rises inward. It would rise by a twentieth of its level over half
// the detector only if the object were over four times as wide as that.
bool RisesInward(double level, double slope, double slope_error, size_t bins) {
  return (slope - kDoubtfulErrors * slope_error) * static_cast<double>(bins) / 2 >
         kShadowShare * level;
}

// Both, one or none.
std::vector<DetectorEnd> EndsInAir(const MeanView& mean, double peak) {
  std::vector<DetectorEnd> ends = {{mean, false}, {mean, true}};
  if (ends[1].level < ends[0].level) std::swap(ends[0], ends[1]);
  const double harmless = kHarmlessShare * peak;
  const bool alike = ends[1].level - ends[0].level <
                     kRemnant * std::abs(ends[0].level) + harmless + 3 * mean.scatter;
  if (!alike) ends.pop_back();
  const DetectorEnd& low = ends.front();
  const DetectorEnd& high = ends.back();
  const double level = (low.level + high.level) / 2;
  const double error = alike ? std::hypot(low.slope_error, high.slope_error) / 2 : low.slope_error;
  const bool matter = level > harmless &&
                      (RisesInward(level, (low.slope + high.slope) / 2, error, mean.bins.size()) ||
                       (!alike && std::ssize(low.bins) < 2 * kLeastRun));
  const bool lowest = Quantile(mean.values, 0.05) > low.level - 3 * (harmless + mean.scatter);
  return lowest && !matter ? ends : std::vector<DetectorEnd>();
}

// Each live view's level, as one row shows it.
struct AirReading {
  Series levels;
  double error = 0;  // Of each.
  Series means;      // Of the whole views.
  double peak = 0;   // Of the line integrals, above the air.
};

std::optional<AirReading> ReadAir(const Measurements& measured, const std::vector<Index>& views) {
  const MeanView mean(measured, views);
  if (std::ssize(mean.bins) < kLeastBins) return std::nullopt;
  const Image& sinogram = measured.sinogram;
  const auto count = static_cast<double>(views.size());
  AirReading air = {.peak = PeakOf(sinogram.values) - Quantile(mean.values, kStrayShare)};
  const std::vector<DetectorEnd> ends = EndsInAir(mean, air.peak);
  if (ends.empty()) return std::nullopt;

  Series gaps;  // Between the two ends, or failing that, two bins. Noise alone makes them.
  const DetectorEnd& low = ends.front();
  for (const Index view : views) {
    air.levels.push_back(low.In(sinogram, view));
    air.means.push_back(BlockMeans(SpanOfRow(sinogram, view), 1).front());
    gaps.push_back(ends.size() == 2
                       ? ends[1].In(sinogram, view) - air.levels.back()
                       : sinogram(view, low.bins.front()) - sinogram(view, low.bins.back()));
  }
  air.error = RobustSigma(Steps(gaps)) / 2;
  const double usual_gap = Median(gaps);
  // The grain of an object keeps the ends apart for several views at a time. Air has none.
  const double apart = RobustSigma(gaps, usual_gap) / std::sqrt(2);
  const double harmless = kHarmlessShare * air.peak;
  if (low.level > harmless && apart > std::max(PlainRatioOfSigmas(count) * air.error, harmless))
    return std::nullopt;
  if (ends.size() == 1) {
    air.error *=
        std::sqrt(std::numbers::pi / 2 / static_cast<double>(low.bins.size()));  // Of a median.
    return air;
  }
  for (size_t i = 0; i < views.size(); ++i) {
    // Where the object strays into one end, the other serves alone.
    const double excess = gaps[i] - usual_gap;
    const bool agree = std::abs(excess) < PlainErrorsAmong(count) * std::sqrt(2) * air.error;
    air.levels[i] += usual_gap / 2 + (agree ? excess / 2 : std::min(excess, 0.0));
  }
  air.error /= std::sqrt(2);
  return air;
}

// A trend, with what of the flicker about it stands out from the reading's own noise.
Series WithoutNoise(const AirReading& air) {
  const auto count = static_cast<double>(air.levels.size());
  const Index reach = std::clamp<Index>(std::ssize(air.levels) / 8, 2, kEnoughSamples / 2);
  Series levels = LocalTrend(air.levels, reach);
  const Series flicker = Minus(air.levels, levels);
  const double size = RmsOf(flicker);
  const double wiener =
      size > PlainRatioOfSigmas(count) * air.error ? 1 - Square(air.error / size) : 0;
  for (size_t i = 0; i < levels.size(); ++i)
    levels[i] +=
        (std::abs(flicker[i]) > PlainErrorsAmong(count) * air.error ? 1 : wiener) * flicker[i];
  return levels;
}

// Each gives a level for each live view, or none if they are harmless or doubtful.

Series SteadyLevels(const AirReading& air) {
  const double usual = Median(air.levels);
  const double error =
      std::max(RobustSigma(WithoutNoise(air), usual), air.error / std::sqrt(air.levels.size()));
  const bool matters = std::abs(usual) > std::max(kHarmlessShare * air.peak, kPlainErrors * error);
  Series levels(matters ? air.levels.size() : 0, usual);
  return levels;
}

Series LevelsWorthSubtracting(const AirReading& air) {
  const Series levels = WithoutNoise(air);
  // A true level moves the view's mean by as much. An object that reaches the ends does not.
  const bool changes =
      StandardDeviation(levels) > std::max(kHarmlessChange * air.peak, air.error / kPlainFactor) &&
      StandardDeviation(Minus(air.means, levels)) < StandardDeviation(air.means);
  return changes ? levels : SteadyLevels(air);
}

std::vector<Index> LiveViewsInTurn(const Measurements& measured) {
  std::vector<Index> views;
  for (Index view = 0; view < measured.sinogram.rows; ++view) {
    if (measured.inverse_sigma.row(view).maxCoeff() > 0) views.push_back(view);
  }
  return views;
}

// Of the rows that show air, with the peak of the highest.
AirReading MeanReading(const std::vector<AirReading>& readings) {
  AirReading mean = {Series(readings[0].levels.size()), 0, Series(readings[0].levels.size())};
  const double share = 1 / static_cast<double>(readings.size());
  for (const AirReading& reading : readings) {
    mean.levels = ToSeries(AsArray(mean.levels) + share * AsArray(reading.levels));
    mean.means = ToSeries(AsArray(mean.means) + share * AsArray(reading.means));
    mean.error = std::hypot(mean.error, share * reading.error);
    mean.peak = std::max(mean.peak, reading.peak);
  }
  return mean;
}

Correction DescribeLevels(const Calibration& calibration, const Series& levels) {
  const double low = Quantile(levels, 0);
  const double high = Quantile(levels, 1);
  const auto range = [](double one, double other) {
    const std::string first = fmt::format("{:.{}g}", one, std::abs(one) < 1000 ? 3 : 6);
    const std::string last = fmt::format("{:.{}g}", other, std::abs(other) < 1000 ? 3 : 6);
    return first == last ? first : fmt::format("from {} to {}", first, last);
  };
  const std::string note =
      calibration.kind == InputKind::kLineIntegrals
          ? fmt::format("the air at the views' ends reads {}, not 0, and that is subtracted",
                        range(low, high))
          : fmt::format(
                "the air at the views' ends gets {}% of the {} light, and each view is "
                "scaled to make that 100%",
                range(100 * std::exp(-high), 100 * std::exp(-low)),
                calibration.flats ? "flats'" : "open beam's");
  return {"air-level", RmsOf(levels), note + (calibration.levels_rows_apart ? ", row by row" : "")};
}

void SetLevels(Calibration& calibration, const Series& levels, const std::vector<Index>& views) {
  calibration.air_levels.assign(levels.empty() ? 0 : calibration.all_views.views(), 0);
  for (size_t i = 0; i < levels.size(); ++i) calibration.air_levels[views[i]] = levels[i];
}

// Where no air shows, a file's monitor or exposure times serve.
void LevelByExposures(Calibration& calibration, const std::vector<Index>& views) {
  if (std::ssize(calibration.raw.exposures) != calibration.all_views.views() ||
      !calibration.flats || calibration.options.flats || !calibration.flat_sets.empty())
    return;
  const Series exposures = Picked(calibration.raw.exposures, views);
  const Series levels = ToSeries(-AsArray(exposures).log());
  if (!(RmsOf(levels) > kHarmlessShare && std::isfinite(RmsOf(levels)))) return;
  SetLevels(calibration, levels, views);
  calibration.Propose({"exposures", RmsOf(levels),
                       fmt::format("the file gives the views from {:.3g}% to {:.3g}% of the flats' "
                                   "exposure, and each is scaled by that",
                                   100 * Quantile(exposures, 0), 100 * Quantile(exposures, 1))},
                      [](Calibration& undone) { undone.air_levels.clear(); });
}

void SubtractLevels(const Series& levels, const std::vector<Index>& views, Image& sinogram) {
  for (size_t i = 0; i < levels.size(); ++i)
    sinogram.row(views[i]) -= static_cast<float>(levels[i]);
}

void SubtractAir(const Calibration& calibration, DetectorRow& measured) {
  FillMaskedRays(measured);
  const std::vector<Index> views = LiveViewsInTurn(measured);
  const auto own = calibration.levels_rows_apart && std::ssize(views) >= kLeastViews
                       ? ReadAir(measured, views)
                       : std::nullopt;
  if (own) {
    SubtractLevels(LevelsWorthSubtracting(*own), views, measured.sinogram);
  } else if (!calibration.air_levels.empty()) {
    SubtractLevels(Picked(calibration.air_levels, views), views, measured.sinogram);
  }
}

}  // namespace

void LevelAir(Calibration& calibration) {
  const std::vector<Index> views =
      LiveViewsInTurn(calibration.measured.at(calibration.clearest_row));
  if (!calibration.corrects_rays() || std::ssize(views) < kLeastViews) return;
  std::vector<AirReading> readings;
  for (const auto& [row, measured] : calibration.measured) {
    if (auto reading = ReadAir(measured, views)) readings.push_back(*std::move(reading));
  }
  if (readings.empty()) {
    LevelByExposures(calibration, views);
  } else {
    const AirReading air = MeanReading(readings);
    const Series levels = LevelsWorthSubtracting(air);
    Series seen = levels;
    for (const AirReading& reading : readings) {
      const Series own = LevelsWorthSubtracting(reading);
      const bool apart =
          std::abs(Median(reading.levels) - Median(air.levels)) > kHarmlessShare * air.peak;
      if (!apart || own.empty()) continue;
      calibration.levels_rows_apart = true;
      seen.insert(seen.end(), own.begin(), own.end());
    }
    if (seen.empty()) return;
    SetLevels(calibration, levels, views);
    // A level that all views share looks the same to a pilot as a wide object, so it judges only
    // their changes.
    const Series steady = SteadyLevels(air);
    if (calibration.levels_rows_apart || levels == steady) {
      calibration.Record(DescribeLevels(calibration, seen));
    } else {
      calibration.Propose(DescribeLevels(calibration, levels), [=](Calibration& undone) {
        SetLevels(undone, steady, views);
        if (!steady.empty()) undone.Record(DescribeLevels(undone, steady));
      });
    }
  }
  if (kAirLevelStage.applies(calibration)) MeasureSamples(calibration);
}

const FrameStage kAirLevelStage = {.applies =
                                       [](const Calibration& calibration) {
                                         return !calibration.air_levels.empty() ||
                                                calibration.levels_rows_apart;
                                       },
                                   .mend_row = SubtractAir};

}  // namespace splitray
