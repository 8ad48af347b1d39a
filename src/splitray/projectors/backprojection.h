#pragma once

#include "splitray/projectors/kernels.h"
#include "splitray/scan/geometry.h"

namespace splitray {

// How a pixel gathers from the bins about the point where it falls.
enum class Footprint {
  // With the weights of A, which makes the backprojection Aᵀ.
  kTranspose,
  // With those weights scaled to sum to 1 on average, and as if no pixel were narrower than a bin,
  // so that none falls between two.
  kInterpolate,
};

// Both vectors must have the geometry's sizes.
void Backproject(const Geometry& geometry, const Kernels& kernels, Footprint footprint,
                 const Vector<float>& sinogram, Vector<float>& image);

}  // namespace splitray
