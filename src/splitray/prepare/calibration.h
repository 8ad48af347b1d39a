#pragma once

// All that is known of a scan once it has been calibrated, and the steps that find it.

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "splitray/core/series.h"
#include "splitray/prepare/prepared_scan.h"
#include "splitray/prepare/slits.h"

namespace splitray {

// Flats that were taken together.
struct FlatSet {
  double position;  // The share of the views that came before them.
  std::vector<Index> frames;
};

// A plain record. Its fields are in the order in which the steps below fill them in. The steps work
// on rows from all over the detector, so that no slice depends on which others are in use.
struct Calibration {
  Index detector_rows() const { return raw.projections->shape()[1]; }
  bool corrects() const { return options.corrections == Corrections::kAuto; }
  // The rays of a user's matrix have no neighbours by which to judge them.
  bool corrects_rays() const { return corrects() && options.needs_geometry; }

  void Record(const Correction& correction) {
    corrections.push_back(correction);
    notes.push_back(correction.note);
  }

  RawScan raw;
  ScanOptions options;
  std::vector<std::string> notes;  // What was assumed, and what looks wrong.
  std::vector<Correction> corrections;

  Geometry all_views;

  // Null unless they are in use.
  ArrayPtr flats;
  ArrayPtr darks;
  std::vector<FlatSet> flat_sets;  // Empty unless there are several, and they differ.

  AxisDirection axis_direction = AxisDirection::kVertical;
  std::vector<Index> views;  // Those in use.
  std::vector<Index> rows;   // The same.

  // By detector row. They are dropped once they have served.
  std::map<Index, RawRow> samples;
  std::map<Index, Measurements> measured;  // The samples, with the mends that are known so far.
  Index clearest_row = 0;                  // The sample with the most contrast.

  InputKind kind = InputKind::kLineIntegrals;
  // These two stand in for missing flats.
  float air_counts = 1;
  std::optional<LitBins> lit_bins;
  double brightest_beam = 0;  // Of the samples, above the dark.

  std::optional<float> ceiling;  // At which the detector saturates.
  std::vector<Index> dead_views;
  Series air_levels;               // What is subtracted from each view. Empty for none.
  bool levels_rows_apart = false;  // Whether each row has its own instead.
  Series view_shifts;              // By how many bins each view strayed. Empty for none.
  double noise_blur = 1;           // The noise, over what neighbouring bins show of it.

  CenterSource center_source = CenterSource::kMiddle;
  double tilt = 0;

  Geometry geometry;  // Of the views in use, and of the image that the user gets.
  Index sample_row = 0;
  Scan sample;  // The slice that stands for the whole scan.

  std::optional<HardeningCorrection> hardening;
  Index margin = 0;
};

// Takes the steps in turn.
Calibration Calibrate(RawScan raw, ScanOptions options);

// The steps. Each reads what those before it found, and adds to the record.

// Puts the array's axes in order, and gives each view its angle.
void ArrangeViews(Calibration& calibration);
void AttachFlatsAndDarks(Calibration& calibration);
// Transposes the frames if the axis is horizontal in them.
void OrientFrames(Calibration& calibration);
void CompleteGeometry(Calibration& calibration);
// Reads a few rows, and more if those all miss the object.
void SampleRows(Calibration& calibration);
// Decides whether the values are counts, transmissions or line integrals.
void IdentifyValues(Calibration& calibration);
// Finds the odd ones among the flats and darks, and whether the flats change during the scan.
void JudgeFlatsAndDarks(Calibration& calibration);
void FindSlits(Calibration& calibration);
void FindSaturation(Calibration& calibration);
// Turns the samples into line integrals, and drops those with no live ray.
void MeasureLiveSamples(Calibration& calibration);
void FindDeadViews(Calibration& calibration);
void MaskSpotsInSamples(Calibration& calibration);
// Mends listed angles that fit the views far better as radians, or sorted.
void MatchAnglesToViews(Calibration& calibration);
void LevelAir(Calibration& calibration);
void AlignViews(Calibration& calibration);
void MeasureNoiseBlur(Calibration& calibration);
void FindAxis(Calibration& calibration);
// Prepares the most massive of the samples.
void ChooseSampleSlice(Calibration& calibration);
void FitBeamHardening(Calibration& calibration);
// Widens the image for an offset axis, and gives it a margin for an object that it cannot hold.
void FitGrid(Calibration& calibration);
void WarnOfOddities(Calibration& calibration);

}  // namespace splitray
