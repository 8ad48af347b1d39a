#pragma once

#include "splitray/projectors/kernels.h"
#include "splitray/scan/geometry.h"

namespace splitray {

// sinogram = A·image. Both vectors must have the geometry's sizes.
void ForwardProject(const Geometry& geometry, const Kernels& kernels, const Vector<float>& image,
                    Vector<float>& sinogram);

}  // namespace splitray
