#pragma once

#include <array>

#include "splitray/core/array.h"

namespace splitray {

// excess = values − the median of the values and their four others.
void ExcessOverMedian(const float* values, const std::array<const float*, 4>& others, Index count,
                      float* excess);

// The same, where the others lie one and two strides to each side, and are mirrored at the ends.
void ExcessAlongView(const float* values, Index stride, Index bins, float* excess);

}  // namespace splitray
