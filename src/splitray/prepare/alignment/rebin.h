#pragma once

#include <optional>
#include <vector>

#include "splitray/scan/geometry.h"

namespace splitray {

struct ParallelViews {
  Image sinogram;
  std::vector<double> angles;
};

// A fan's rays, interpolated into those parallel views for which all were measured. The bins are
// axis_pitch() apart, and the axis stays at the same bin. There may be no views.
ParallelViews RebinToParallel(const Geometry& fan, const Image& sinogram);

}  // namespace splitray
