#include "splitray/prepare/calibration.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/error.h"

namespace splitray {
namespace {

constexpr void (*kCalibrationSteps[])(Calibration&) = {
    // What the array is.
    ArrangeViews,
    AttachFlatsAndDarks,
    OrientFrames,
    CompleteGeometry,
    SampleRows,
    IdentifyValues,
    // What the detector did to it.
    JudgeFlatsAndDarks,
    FindSlits,
    FindSaturation,
    MeasureLiveSamples,
    FindDeadViews,
    MaskSpotsInSamples,
    MatchAnglesToViews,
    LevelAir,
    AlignViews,
    MeasureNoiseBlur,
    // Where the object is.
    RebinHelix,
    CheckRotation,
    FindAxis,
    RefineAxisByMirroring,
    ChooseSampleSlice,
    FitBeamHardening,
    DropViewsOutsideTurn,
    FitGrid,
    PlaceCone,
    WarnOfOddities,
};

}  // namespace

Index Calibration::CentralRow() const {
  return std::clamp<Index>(std::lround(ConeSoFar().center_row), 0, detector_rows() - 1);
}

Calibration Calibrate(RawScan raw, ScanOptions options) {
  if (!raw.projections) throw InputError("the scan has no values; give it an array");
  if (options.margin)
    RequireWithin("--margin", static_cast<double>(*options.margin), 0, kMaxImageSize);
  if (options.tilt) RequireWithin("--tilt", *options.tilt, -45, 45);

  Calibration calibration = {.raw = std::move(raw), .options = std::move(options)};
  calibration.notes = calibration.raw.notes;
  for (const auto step : kCalibrationSteps) step(calibration);
  calibration.samples.clear();
  calibration.measured.clear();
  return calibration;
}

}  // namespace splitray
