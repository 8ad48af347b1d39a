// How far a cone's source is from the axis and the detector. No scan shows the ratio of the two,
// which only scales the image. Their common factor shows in how the rays diverge.

#include "splitray/prepare/fits/fit.h"

namespace splitray {
namespace {

// A point at r from the axis is moved by up to r²/2D for each unit of the divergence.
double DivergenceStep(const Pilot& pilot) {
  return pilot.SourceDistance() / Square(pilot.half_width());
}

bool AdoptSourceDistance(Calibration& calibration, const Instrument& best, double gain) {
  Geometry fan = calibration.all_views;
  fan.source_to_axis /= best.divergence;
  fan.source_to_detector /= best.divergence;
  const std::string distances = fmt::format("--source-to-axis {:.4g} --source-to-detector {:.4g}",
                                            fan.source_to_axis, fan.source_to_detector);
  const StatedGeometry& given = calibration.options.geometry;
  if (given.source_to_axis || given.source_to_detector ||
      fan.source_to_axis < fan.grid().CornerRadius() + 2 * fan.pixel_size) {
    calibration.notes.push_back(fmt::format(
        "the rays seem to diverge {} than the distances say: {} {}, but check --detector-pitch too",
        best.divergence > 1 ? "more" : "less", distances, FitsBetter(gain)));
    return false;
  }
  calibration.all_views = fan;
  calibration.Record({"source-distance", 1 / best.divergence,
                      fmt::format("the file's distances are replaced, as by {}, which {}",
                                  distances, FitsBetter(gain))});
  return true;
}

}  // namespace

const Fit kSourceDistanceFit = {.name = "source-distance",
                                .value = &Instrument::divergence,
                                .applies =
                                    [](const Calibration& calibration, const Pilot& pilot) {
                                      // A longer step would pass half of the way to a parallel
                                      // beam.
                                      return calibration.corrects() && calibration.is_cone() &&
                                             DivergenceStep(pilot) < 0.5;
                                    },
                                .step = DivergenceStep,
                                .adopt = AdoptSourceDistance,
                                .is_unlikely = true};

}  // namespace splitray
