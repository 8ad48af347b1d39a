#pragma once

#include <vector>

#include "splitray/prepare/calibration.h"

namespace splitray {

// A scan for each of these rows of the calibration's cone, with these of its views. A detector that
// is turned in its plane is resampled upright, after its faults have been mended where they lie.
std::vector<Scan> LoadConeRows(const Calibration& calibration, IndexRange rows,
                               const std::vector<Index>& views);

// The sample, for choosing a prior as if it were a fan's. Unless its rays lie in one plane, no
// image fits them well, and so a poor fit is not held against its noise.
Scan SampleAsFan(const Calibration& calibration);

// The most memory that it takes for this many rows.
double BytesToLoadConeRows(const Calibration& calibration, Index rows);

}  // namespace splitray
