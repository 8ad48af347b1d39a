#pragma once

// The beam that each view had.

#include "splitray/core/array.h"
#include "splitray/prepare/calibration.h"

namespace splitray {

// Fills in the row's flat, and its sets if the calibration has any, from its (frame, bin) flats.
void AverageFlats(const Calibration& calibration, const Image& frames, RawRow& row);

// The mean flat less the dark, and 0 where either has no value. The row must have flats.
Series BeamOf(const Calibration& calibration, const RawRow& row);

// One row of a set of flats or darks, averaged over the frames and values that agree.

struct FrameMean {
  Vector<float> values;  // NaN where no frame has a finite one.
  Index odd_frames = 0;  // Those that were left out whole.
  Index odd_values = 0;  // Those of the other frames that were left out, such as spots.
};

// Nothing but a spot adds light to a flat, so the brighter frames are the ones to trust.
FrameMean MeanOfFlats(const Image& frames);

// Nothing takes light from a dark, so the dimmer frames are the ones to trust.
FrameMean MeanOfDarks(const Image& frames);

// A view's flat. Between two sets, it is interpolated. With no flats, it is the level of the air.
Vector<float> FlatFor(const Calibration& calibration, const RawRow& row, Index view);

}  // namespace splitray
