#pragma once

// Giving an object room, where it is wider than the image or than the detector.

#include "splitray/scan/scan.h"

namespace splitray {

// How far from the axis the object reaches.
struct ObjectExtent {
  static ObjectExtent Of(const Scan& scan);

  double radius = 0;
  // Whether its shadow runs off the detector. The radius is then that of the disc whose shadow
  // falls toward the edge as this one does.
  bool cut_off = false;
};

// The pixels to add on each side of the image for it to hold a circle of this radius.
Index MarginFor(const Geometry& geometry, double radius);

// Widens the detector to see the whole of the image's inscribed circle. A view that was cut off
// falls to 0 there, as a disc's does.
Image ExtendViews(const Image& sinogram, Geometry& geometry);

}  // namespace splitray
