#pragma once

#include "splitray/projectors/fbp.h"
#include "splitray/projectors/view_filter.h"

namespace splitray {

// The first half of FBP and of FDK: it weighs each ray, and filters each view with a ramp.
//
// The detector is widened with zeros until it reaches equally far on both sides of the axis. The
// filtered views have tails there, which pixels beyond the nearer edge need.
class SinogramFilter {
 public:
  SinogramFilter(const Geometry& geometry, FbpFilter filter);

  // Of the filtered sinograms.
  const Geometry& wide() const { return wide_; }
  // For FDK, the sinogram of a row that lies this far from the source's plane.
  Image operator()(const Image& sinogram, double row_height = 0) const;

 private:
  Geometry geometry_;
  Geometry wide_;
  Image redundancy_;
  ViewFilter ramp_;
};

}  // namespace splitray
