// The angle by which a cone's detector is turned about the axis's shadow. A slant η moves the pixel
// at u by η·u²/D.

#include "splitray/prepare/fits/fit.h"

namespace splitray {
namespace {

double SlantStep(const Pilot& pilot) {
  return Degrees(pilot.SourceDistance() / Square(pilot.half_width()) / 4);
}

}  // namespace

const Fit kSlantFit = {
    .name = "slant",
    .value = &Instrument::slant,
    .applies =
        [](const Calibration& calibration, const Pilot& pilot) {
          return calibration.corrects() && calibration.is_cone() && !calibration.options.slant &&
                 SlantStep(pilot) < kPlainTurn;
        },
    .step = SlantStep,
    .adopt =
        [](Calibration& calibration, const Instrument& best, double gain) {
          calibration.slant = best.slant;
          calibration.Record({"slant", best.slant,
                              fmt::format("the detector is taken to slant by {:.2g} degrees, which "
                                          "{}; --slant overrides that",
                                          best.slant, FitsBetter(gain))});
          return true;
        },
    .is_unlikely = true};

}  // namespace splitray
