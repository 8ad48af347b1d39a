#pragma once

// All that is known of a scan once it has been calibrated, and the steps that find it.

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "splitray/core/series.h"
#include "splitray/prepare/detector/slits.h"
#include "splitray/prepare/prepared_scan.h"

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

  bool is_cone() const { return options.needs_geometry && all_views.beam == Beam::kCone; }
  bool is_helix() const { return is_cone() && stated.helix_pitch.value_or(0) != 0; }
  bool TrustsStatedCenter() const {
    return !options.estimate_center &&
           (options.geometry.center || (raw.geometry.center && !raw.signs_are_unsure));
  }
  // Of all the views, by what is known so far.
  ConeGeometry ConeSoFar() const { return stated.CompleteCone(all_views, detector_rows()); }
  // The degrees after which the views repeat. Those of a helix do so only far beyond its ends.
  double Period() const { return is_helix() ? 360 + 2 * SpanOf(all_views.angles) : 360; }
  // The row that is most nearly a fan.
  Index CentralRow() const;

  void Record(const Correction& correction) {
    corrections.push_back(correction);
    notes.push_back(correction.note);
  }

  RawScan raw;
  ScanOptions options;
  std::vector<std::string> notes;  // What was assumed, and what looks wrong.
  std::vector<Correction> corrections;

  StatedGeometry stated;  // By the user, or else by the file.
  Geometry all_views;

  // Null unless they are in use.
  ArrayPtr flats;
  ArrayPtr darks;
  std::vector<FlatSet> flat_sets;  // Empty unless there are several, and they differ.

  AxisDirection axis_direction = AxisDirection::kVertical;
  std::vector<Index> views;   // Those in use.
  std::vector<Index> rows;    // The same. A cone uses all.
  std::vector<Index> slices;  // The same. They are the rows, unless the beam is a cone.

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
  Margin margin;
  std::optional<ConeGeometry> cone;  // Its fan is `geometry`, on an upright detector.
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
// Replaces the samples by the sinogram of one slice, which a helix spreads over many rows.
void RebinHelix(Calibration& calibration);
// Notes a cone that seems to turn against its angles, or mends it if their sign was a guess.
void CheckRotation(Calibration& calibration);
void FindAxis(Calibration& calibration);
void RefineAxisByMirroring(Calibration& calibration);
// Prepares the most massive of the samples, or a cone's central row unless that is far less so.
void ChooseSampleSlice(Calibration& calibration);
void FitBeamHardening(Calibration& calibration);
// From the sample of a helix.
void DropViewsOutsideTurn(Calibration& calibration);
// Widens the image for an offset axis, and gives it a margin for an object that it cannot hold.
void FitGrid(Calibration& calibration);
void PlaceCone(Calibration& calibration);
void WarnOfOddities(Calibration& calibration);

}  // namespace splitray
