#pragma once

#include <array>
#include <optional>

#include "splitray/core/array.h"
#include "splitray/core/series.h"
#include "splitray/prepare/input/line_integrals.h"

namespace splitray {

// excess = values − the median of the values and their four others.
void ExcessOverMedian(const float* values, const std::array<const float*, 4>& others, Index count,
                      float* excess);

// The same, where the others lie one and two strides to each side, and are mirrored at the ends.
void ExcessAlongView(const float* values, Index stride, Index bins, float* excess);

// Each value less the median of the five about it in its row, of which there must be at least
// three. It is 0 on any slope or step.
Image Spikes(const Image& sinogram);

// Masks and fills in the columns that stand far out from their neighbours in many views. A feature
// that is centred on the axis also draws a straight column, but on both sides, and is spared. So
// with no `center`, only columns that are stuck are masked. Returns whether it masked any.
bool MaskFaultyColumns(Measurements& measurements, std::optional<double> center);

}  // namespace splitray
