// The step of calibration that checks listed angles against the views. Views that are neighbours in
// angle look alike, so the right angles make the smoothest sinogram.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "splitray/prepare/calibration.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// The mean difference between the broad features of each of these views and the next.
double RoughnessOf(const Image& sinogram, const std::vector<Index>& order) {
  constexpr Index kBlocks = 32;
  Series differences;
  Series previous;
  for (const Index view : order) {
    Series features = BlockMeans(SpanOfRow(sinogram, view), kBlocks);
    if (!previous.empty()) differences.push_back(StandardDeviation(Minus(previous, features)));
    previous = std::move(features);
  }
  return MeanOf(differences);
}

// In an order in which neighbours lie far apart.
std::vector<Index> Scattered(const std::vector<Index>& order) {
  std::vector<Index> scattered;
  const size_t third = order.size() / 3;
  for (size_t i = 0; i < third; ++i)
    scattered.insert(scattered.end(), {order[i], order[i + third], order[i + 2 * third]});
  return scattered;
}

}  // namespace

void MatchAnglesToViews(Calibration& calibration) {
  constexpr Index kLeastViews = 12;
  constexpr double kFarSmoother = 0.5;
  constexpr double kAsSmooth = 1.1;
  const ScanOptions& options = calibration.options;
  Series& angles = calibration.all_views.angles;
  const bool listed = std::holds_alternative<Series>(options.angles) ||
                      (options.angles.index() == 0 && !calibration.raw.angles.empty());
  if (!calibration.corrects_rays() || calibration.is_helix || !listed ||
      std::ssize(angles) < kLeastViews)
    return;

  const Measurements& row = calibration.measured.at(calibration.clearest_row);
  const auto roughness = [&](const Series& tried) {
    return RoughnessOf(row.sinogram, LiveViewsByAngle(row.inverse_sigma, tried));
  };
  const auto adopt = [&](const Series& better, const Correction& correction) {
    angles = better;
    calibration.Record(correction);
    MeasureSamples(calibration);
  };
  const double as_listed = roughness(angles);
  const Series sorted = Picked(angles, InOrderOfAngle(angles));
  const double span = sorted.back() - sorted.front();

  if (!options.degrees_per_unit && calibration.raw.degrees_per_unit == 1) {
    const Series degrees = InDegrees(angles, Degrees(1));
    const double as_radians = roughness(degrees);
    // In small steps, both units give a smooth sinogram. But only radians would bring the same
    // views round again.
    const bool repeats =
        span > 3 * std::numbers::pi && span < static_cast<double>(angles.size()) / 2 &&
        as_radians < kAsSmooth * as_listed &&
        as_radians <
            kFarSmoother *
                RoughnessOf(row.sinogram, Scattered(LiveViewsByAngle(row.inverse_sigma, degrees)));
    if (repeats || as_radians < kFarSmoother * as_listed) {
      return adopt(degrees, {"radians", Degrees(1),
                             "the angles fit the views only as radians, and are taken so; "
                             "--angle-unit deg overrides that"});
    }
  }
  if (roughness(sorted) < kFarSmoother * as_listed) {
    adopt(sorted,
          {"angle-order", static_cast<double>(angles.size()),
           "the views are in the order of their angles, as files are whose names begin with "
           "them, but the list of angles is not, so it is sorted"});
  }
}

}  // namespace splitray
