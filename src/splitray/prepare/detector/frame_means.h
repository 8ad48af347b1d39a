#pragma once

// One row of a set of flats or darks, averaged over the frames and values that agree.

#include "splitray/core/array.h"

namespace splitray {

struct FrameMean {
  Vector<float> values;  // NaN where no frame has a finite one.
  Index odd_frames = 0;  // Those that were left out whole.
  Index odd_values = 0;  // Those of the other frames that were left out, such as spots.
};

// Nothing but a spot adds light to a flat, so the brighter frames are the ones to trust.
FrameMean MeanOfFlats(const Image& frames);

// Nothing takes light from a dark, so the dimmer frames are the ones to trust.
FrameMean MeanOfDarks(const Image& frames);

}  // namespace splitray
