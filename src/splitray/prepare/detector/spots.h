#pragma once

#include <vector>

#include "splitray/prepare/input/line_integrals.h"

namespace splitray {

// Masks and fills in the spots that stray particles and faults of the readout leave in single
// views. They may be bright or dark, and of any width. Masked rays must have been filled in.
//
// A suspect stands out from the bins or the views beside it, and has no counterpart in those views,
// as a feature of the object would. A thin wall that is seen edge on passes that test too. But it
// takes its height from the rays beside it, while a spot adds to its view's sum. So suspects are
// masked only if the views' sums confirm them.
// Views that are `period` degrees apart show the same.
void MaskSpots(Measurements& measurements, const std::vector<double>& angles, double period = 360);

}  // namespace splitray
