#pragma once

#include "splitray/prepare/calibration.h"

namespace splitray {

// Subtracts from each view the level that its air reads, as the calibration found it.
void SubtractAir(const Calibration& calibration, Measurements& measured);

}  // namespace splitray
