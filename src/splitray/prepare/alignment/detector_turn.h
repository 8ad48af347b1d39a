#pragma once

#include <Eigen/Core>
#include <limits>

namespace splitray {

// How a flat detector is turned about the pixel on which the ray through the axis falls.
struct DetectorTurn {
  bool is_upright() const { return tilt == 0 && slant == 0; }
  // The homography from a (bin, row, 1) of the upright detector to where its ray meets this one.
  Eigen::Matrix3d FromUpright() const;

  double bin = 0;
  double row = 0;
  // In degrees, as in ScanOptions.
  double tilt = 0;
  double slant = 0;
  // Both in bins.
  double row_pitch = 1;
  double source_distance = std::numeric_limits<double>::infinity();
};

}  // namespace splitray
