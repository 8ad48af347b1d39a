// How far a cone's source is from the axis and the detector. No scan shows the ratio of the two,
// which only scales the image. Their common factor shows in how the rays diverge.

#include "splitray/prepare/fits/fit.h"

namespace splitray {
namespace {

// A point at r from the axis is moved by up to r²/2D for each unit of the divergence.
double DivergenceStep(const Pilot& pilot) {
  return pilot.SourceDistance() / Square(pilot.half_width());
}

bool NoteSourceDistance(Calibration& calibration, const Instrument& best, double gain) {
  const Geometry& fan = calibration.all_views;
  calibration.notes.push_back(fmt::format(
      "the rays seem to diverge {} than the distances say, unless a flat face of the object "
      "misleads: "
      "--source-to-axis {:.4g} --source-to-detector {:.4g} {}; check --detector-pitch too",
      best.divergence > 1 ? "more" : "less", fan.source_to_axis / best.divergence,
      fan.source_to_detector / best.divergence, FitsBetter(gain)));
  return false;
}

}  // namespace

const Fit kSourceDistanceFit = {
    .name = "source-distance",
    .value = &Instrument::divergence,
    .applies =
        [](const Calibration& calibration, const Pilot& pilot) {
          // A longer step would pass half of the way to a parallel
          // beam.
          return calibration.corrects() && calibration.is_cone() && DivergenceStep(pilot) < 0.5;
        },
    .step = DivergenceStep,
    .adopt = NoteSourceDistance,

    // A steep cone fits a flat face better if it is taken to be less steep, true or not.
    .least_gain = 0.6,
    .is_unlikely = true};

}  // namespace splitray
