// The row of a cone's detector that is level with the source. A shift of δ rows looks like one of
// the object, but for δ·r/D at a distance r from the axis.

#include "splitray/prepare/fits/fit.h"

namespace splitray {
namespace {

double SourceRowStep(const Pilot& pilot) {
  return static_cast<double>(pilot.scan().factor) * pilot.SourceDistance() /
         (2 * pilot.half_width());
}

bool AdoptSourceRow(Calibration& calibration, const Instrument& best, double gain) {
  const double row = best.center_row + static_cast<double>(calibration.window.rows.begin);
  if (calibration.options.geometry.center_row) {
    calibration.notes.push_back(
        fmt::format("the source seems to be level with another row: --center-row={:.1f} {}", row,
                    FitsBetter(gain)));
    return false;
  }
  calibration.Record(
      {"source-row", best.center_row - calibration.ConeSoFar().center_row,
       fmt::format(
           "the source is taken to be level with row {:.1f}, which {}; --center-row overrides that",
           row, FitsBetter(gain))});
  calibration.stated.center_row = row;
  return true;
}

}  // namespace

const Fit kSourceRowFit = {.name = "source-row",
                           .value = &Instrument::center_row,
                           .applies =
                               [](const Calibration& calibration, const Pilot& pilot) {
                                 return calibration.corrects() && calibration.is_cone() &&
                                        pilot.scan().is_solid() &&
                                        SourceRowStep(pilot) < Middle(calibration.detector_rows());
                               },
                           .step = SourceRowStep,
                           .adopt = AdoptSourceRow,
                           .is_unlikely = true};

}  // namespace splitray
