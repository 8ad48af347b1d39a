// The bin on which the axis falls.

#include "splitray/prepare/fits/fit.h"

namespace splitray {
namespace {

// The middle is where an instrument's axis is meant to be. If the raw views could not place it, or
// what they gave fits badly, it may be anywhere.
Series PlacesOfAxis(const Calibration& calibration, Pilot& pilot, const Instrument& from) {
  constexpr int kPlaces = 12;          // The misfit falls steadily from the nearest of so many.
  constexpr double kPoorResidual = 4;  // A sound scan gives about 1.
  if (from.center != calibration.all_views.center ||
      (calibration.center_source != CenterSource::kMiddle && pilot.Residual(from) < kPoorResidual))
    return {};
  const Index bins = calibration.all_views.bins;
  Series places = {Middle(bins)};
  for (int i = 0; i < kPlaces; ++i)
    places.push_back((i + 0.5) / kPlaces * static_cast<double>(bins));
  return places;
}

bool AdoptAxis(Calibration& calibration, const Instrument& best, double gain) {
  if (calibration.TrustsStatedCenter()) {
    calibration.notes.push_back(
        fmt::format("the axis seems to lie at bin {:.1f}, which {}; --center auto puts it there",
                    best.center + calibration.window.CenterOffset(best.tilt), FitsBetter(gain)));
    return false;
  }
  calibration.all_views.center = best.center;
  calibration.center_source = CenterSource::kEstimated;
  return true;
}

}  // namespace

const Fit kAxisFit = {
    .name = "axis",
    .value = &Instrument::center,
    .applies =
        [](const Calibration& calibration, const Pilot&) {
          return calibration.corrects() || !calibration.TrustsStatedCenter();
        },
    .leaps = PlacesOfAxis,
    .step = [](const Pilot& pilot) { return static_cast<double>(pilot.scan().factor) / 4; },
    .adopt = AdoptAxis,
    // The pilot's own errors are much the same on either side of the true axis.
    .least_gain = 0.02};

}  // namespace splitray
