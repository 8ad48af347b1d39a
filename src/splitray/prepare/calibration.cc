#include "splitray/prepare/calibration.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/error.h"

namespace splitray {
namespace {

enum Beams { kAnyBeam, kSeparateRows, kCones };

struct CalibrationStep {
  void (*run)(Calibration&);
  Beams beams = kAnyBeam;  // For which it is taken.
};

constexpr CalibrationStep kCalibrationSteps[] = {
    // What the array is.
    {ArrangeViews},
    {AttachFlatsAndDarks},
    {OrientFrames},
    {ReshapeFrames},
    {CompleteGeometry},
    {SelectDetectorRows, kSeparateRows},
    {DescribeCone, kCones},
    {SampleRows},
    {IdentifyValues},
    // What the detector did to it.
    {JudgeFlatsAndDarks},
    {FindSlits},
    {FindSaturation},
    {MeasureLiveSamples},
    {FindDeadViews},
    {MaskSpotsInSamples},
    {MatchAnglesToViews},
    {LevelAir},
    {AlignViews},
    // Where the object is.
    {RebinHelix, kCones},
    {CheckRotation, kCones},
    {FindAxis},
    {RefineAxisByMirroring, kCones},
    {ChooseSampleSlice},
    {MeasureNoiseSpectrum},
    {FitBeamHardening},
    {DropViewsOutsideTurn, kCones},
    {FitGrid},
    {StackSlices, kSeparateRows},
    {PlaceCone, kCones},
    {WarnOfOddities},
};

}  // namespace

double Calibration::CenterOfRow(double row) const {
  const double shift = std::tan(Radians(tilt)) * (row - Middle(detector_rows()));
  return std::clamp(all_views.center + shift, -0.5, static_cast<double>(all_views.bins) - 0.5);
}

Calibration Calibrate(RawScan raw, ScanOptions options) {
  if (!raw.projections) throw InputError("the scan has no values; give it an array");
  if (options.margin)
    RequireWithin("--margin", static_cast<double>(*options.margin), 0, kMaxImageSize);
  if (options.tilt) RequireWithin("--tilt", *options.tilt, -45, 45);

  Calibration calibration = {.raw = std::move(raw), .options = std::move(options)};
  calibration.notes = calibration.raw.notes;
  for (const auto& [run, beams] : kCalibrationSteps) {
    const bool is_cone =
        calibration.options.needs_geometry && calibration.all_views.beam == Beam::kCone;
    if (beams == kAnyBeam || beams == (is_cone ? kCones : kSeparateRows)) run(calibration);
  }
  calibration.samples.clear();
  calibration.measured.clear();
  return calibration;
}

}  // namespace splitray
