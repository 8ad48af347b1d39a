#pragma once

// The beam that each view had.

#include "splitray/prepare/calibration.h"

namespace splitray {

// Fills in the row's flat, and its sets if the calibration has any, from its (frame, bin) flats.
void AverageFlats(const Calibration& calibration, const Image& frames, RawRow& row);

// The mean flat less the dark, and 0 where either has no value. The row must have flats.
Series BeamOf(const Calibration& calibration, const RawRow& row);

}  // namespace splitray
