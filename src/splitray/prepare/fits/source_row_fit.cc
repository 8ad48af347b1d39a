// The row of a cone's detector that is level with the source. A shift of δ rows looks like one of
// the object, but for δ·r/D at a distance r from the axis.

#include "splitray/prepare/fits/fit.h"

namespace splitray {
namespace {

double SourceRowStep(const Pilot& pilot) {
  return static_cast<double>(pilot.scan().factor) * pilot.SourceDistance() /
         (2 * pilot.half_width());
}

bool NoteSourceRow(Calibration& calibration, const Instrument& best, double gain) {
  calibration.notes.push_back(fmt::format(
      "the source seems to be level with another row, unless a flat face of the object misleads: "
      "--center-row={:.1f} {}",
      calibration.window.FrameRow(best.center_row), FitsBetter(gain)));
  return false;
}

}  // namespace

const Fit kSourceRowFit = {
    .name = "source-row",
    .value = &Instrument::center_row,
    .applies =
        [](const Calibration& calibration, const Pilot& pilot) {
          return calibration.corrects() && calibration.is_cone() && pilot.scan().is_solid() &&
                 SourceRowStep(pilot) < Middle(calibration.detector_rows());
        },
    .step = SourceRowStep,
    .adopt = NoteSourceRow,

    // A steep cone fits a flat face better if that is level with the source, true or not.
    .least_gain = 0.6,
    .is_unlikely = true};

}  // namespace splitray
