#pragma once

#include <vector>

#include "splitray/prepare/input/line_integrals.h"

namespace splitray {

// Gives a view with no live ray the values between the live views on either side of its angle. Only
// filtered backprojection reads them.
void FillDeadViews(const std::vector<double>& angles, Measurements& measured);

}  // namespace splitray
