#pragma once

#include "splitray/core/sources/array_source.h"
#include "splitray/priors/cosine_kernels.h"
#include "splitray/sets/box.h"

namespace splitray {

// The thresholds of the bands that vary from slice to slice, over those of the others. Their filter
// is shorter, so each of them passes more of the noise.
inline constexpr float kThresholdAcrossSlices = 1.5F;

// Shrinks an image's local cosine coefficients, and clips the result to a box:
//
//   x = P_box(v − Wᵀ clip(Wv)).
//
// At every position, W applies the 5-point cosine basis along the rows and the columns, and the
// 3-point one across the slices. The image is mirrored at its borders, and WᵀW = I. The band that
// is low along every axis is left alone. The shape is (slice, row, column).
void ShrinkCosineBands(const Shape& shape, const Box<float>& box, CosineKernels kernel,
                       const Vector<float>& v, float threshold, Vector<float>& x);

}  // namespace splitray
