#pragma once

#include "splitray/scan/geometry.h"

namespace splitray {

// The same scan on pixels and bins about `factor` times as wide, with no more views than those
// need.
struct CoarseGeometry {
  // In a helix, only a share of the views see any one slice.
  static CoarseGeometry Of(const Geometry& fine, Index factor, double share_seeing = 1);

  // A fine sinogram on the coarse rays.
  Image Rays(const Image& sinogram) const;

  Geometry geometry;
  std::vector<Index> views;  // The fine geometry's that it keeps.
};

// Each slice on the pixels of another grid, as Resampled gives it. A coarse grid covers the fine
// one's area along its longer side, and to within half of its own pixel along the other.
Vector<float> ResampledSlices(const Vector<float>& slices, const Grid& from, const Grid& to,
                              bool smoothly = false);

}  // namespace splitray
