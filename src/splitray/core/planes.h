#pragma once

// Cutting a volume, whose axes are (z, y, x) or (slice, row, column).

#include <array>

#include "splitray/core/array_source.h"
#include "splitray/core/picture.h"

namespace splitray {

// For Permute: the cuts across an axis become the frames. Across y or x, z runs down each.
constexpr std::array<int, 3> OrderToCutAcross(int axis) {
  return {axis, axis == 0 ? 1 : 0, axis == 2 ? 1 : 2};
}

// The three planes through the middle voxel, pixel for pixel, as in an engineer's drawing: the
// slice, with the cut across y below it and the cut across x on its right.
class MiddlePlanes {
 public:
  explicit MiddlePlanes(const ArraySource& volume);

  // All of their values, in one row.
  Image Values() const;
  Image Arranged(float background) const;

 private:
  Image slice_;  // (y, x)
  Image below_;  // (z, x)
  Image right_;  // (z, y), which is shown transposed.
};

// The least and the greatest of its finite values, or 0 to 0 if it has none.
Window FiniteRange(const Vector<float>& values);
Window FiniteRange(const ArraySource& array);

}  // namespace splitray
