// The angle by which the detector is turned in its own plane.

#include "splitray/prepare/fits/fit.h"

namespace splitray {

const Fit kTiltFit = {
    .name = "tilt",
    .value = &Instrument::tilt,
    .applies =
        [](const Calibration& calibration, const Pilot& pilot) {
          return calibration.estimates_tilt() && pilot.scan().is_solid();
        },
    .leaps =
        [](const Calibration& calibration, Pilot&, const Instrument&) {
          return Series{0, calibration.tilt};
        },
    .step =
        [](const Pilot& pilot) {
          return Degrees(1 /
                         std::max(2 * pilot.half_width(), static_cast<double>(pilot.scan().rows)));
        },
    .doubt =
        [](const Calibration& calibration) {
          return calibration.tilt == 0
                     ? 0
                     : Degrees(kHarmlessShift / Middle(calibration.detector_rows()));
        },
    .adopt =
        [](Calibration& calibration, const Instrument& best, double /*gain*/) {
          calibration.tilt = best.tilt;
          return true;
        }};

}  // namespace splitray
