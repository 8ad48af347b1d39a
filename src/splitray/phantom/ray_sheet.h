#pragma once

#include <functional>

#include "splitray/scan/cone_geometry.h"

namespace splitray {

// The rays of a cone that leave the source in one upright plane. At the distance t across the axis,
// ray i is at (x + t·dx, y + t·dy, z + t·Slope(i)). Lengths are those of a phantom, which runs from
// −1 to 1 across the image.
struct RaySheet {
  double Slope(Index ray) const { return first_slope + static_cast<double>(ray) * slope_step; }

  double x;
  double y;
  double z;
  double dx;  // (dx, dy) has unit length.
  double dy;
  double first_slope;
  double slope_step;
};

// Adds to each ray's sum the integral of an object over t.
using SheetIntegrator = std::function<void(const RaySheet&, Vector<double>& sums)>;

// The object's line integrals, averaged over each detector pixel: a sinogram for each row.
Stack ProjectSheets(const ConeGeometry& cone, const SheetIntegrator& integrate);

}  // namespace splitray
