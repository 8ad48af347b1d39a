#include "splitray/scan/raw_scan.h"

#include <utility>

namespace splitray {

StatedGeometry StatedGeometry::Of(const Geometry& geometry) {
  return {geometry.center, geometry.pitch, geometry.size, geometry.pixel_size,
          geometry.length_unit};
}

StatedGeometry StatedGeometry::Over(const StatedGeometry& fallback) const {
  const auto either = [&](auto member) { return this->*member ? this->*member : fallback.*member; };
  StatedGeometry merged = {either(&StatedGeometry::center), either(&StatedGeometry::pitch),
                           either(&StatedGeometry::size), either(&StatedGeometry::pixel_size),
                           either(&StatedGeometry::length_unit)};
  // A new pitch changes the unit of length, and the fallback's pixels change with it.
  if (pitch && !pixel_size && fallback.pixel_size) {
    merged.pixel_size = *fallback.pixel_size * *pitch / fallback.pitch.value_or(1);
  }
  return merged;
}

Geometry StatedGeometry::Complete(std::vector<double> angles, Index bins) const {
  Geometry geometry = {.angles = std::move(angles),
                       .bins = bins,
                       .center = center.value_or(Middle(bins)),
                       .pitch = pitch.value_or(1),
                       .size = size.value_or(bins),
                       .pixel_size = pixel_size.value_or(pitch.value_or(1)),
                       .length_unit = length_unit.value_or("")};
  geometry.Validate();
  return geometry;
}

RawScan RawScan::OfArray(std::string format, ArrayPtr array) {
  RawScan scan;
  scan.format = std::move(format);
  scan.projections = array->shape()[0] == 1 ? Permute(std::move(array), {1, 0, 2}) : array;
  return scan;
}

}  // namespace splitray
