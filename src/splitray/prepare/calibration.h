#pragma once

// All that is known of a scan once it has been calibrated, and the steps that find it.

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "splitray/prepare/prepared_scan.h"

namespace splitray {

// A plain record. Its fields are in the order in which the steps below fill them in. The steps work
// on rows from all over the detector, so that no slice depends on which others are in use.
struct Calibration {
  Index detector_rows() const { return raw.projections->shape()[1]; }

  RawScan raw;
  ScanOptions options;
  std::vector<std::string> notes;  // What was assumed, and what looks wrong.

  Geometry all_views;
  std::vector<Index> views;  // Those in use.
  std::vector<Index> rows;   // The same.

  // Null unless they are in use.
  ArrayPtr flats;
  ArrayPtr darks;

  std::map<Index, RawRow> samples;  // By detector row. They are dropped once they have served.
  Index clearest_row = 0;           // The sample with the most contrast.

  InputKind kind = InputKind::kLineIntegrals;
  float air_counts = 1;  // Stands in for missing flats.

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

// Puts the array's axes in order, gives each view its angle, and completes the stated geometry.
void ArrangeViews(Calibration& calibration);
void AttachFlatsAndDarks(Calibration& calibration);
// Reads a few rows, and more if those all miss the object.
void SampleRows(Calibration& calibration);
// Decides whether the values are counts, transmissions or line integrals.
void IdentifyValues(Calibration& calibration);
void DropDeadSamples(Calibration& calibration);
void FindAxis(Calibration& calibration);
// Prepares the most massive of the samples.
void ChooseSampleSlice(Calibration& calibration);
void FitBeamHardening(Calibration& calibration);
// Widens the image for an offset axis, and gives it a margin for an object that it cannot hold.
void FitGrid(Calibration& calibration);
void WarnOfOddities(Calibration& calibration);

}  // namespace splitray
