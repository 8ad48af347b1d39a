#pragma once

#include "splitray/core/array.h"

namespace splitray {

// One detector row as the file has it.
struct RawRow {
  Image values;  // (view, bin)
  // Means over the frames. They are empty where there are none.
  Vector<float> flat;
  Vector<float> dark;
  // (set, bin): the mean of each set of flats, where they are interpolated.
  Image flat_sets;
};

}  // namespace splitray
