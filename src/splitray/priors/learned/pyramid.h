#pragma once

// Between planes and those of half their width and height. A shape is (plane, row, column). Both
// grids may reach `border` values beyond the edges that they share.

#include "splitray/core/sources/array_source.h"

namespace splitray {

Shape HalvedShape(const Shape& fine, Index border);

// By the tent (1, 3, 3, 1)/8 along each axis.
void HalvePlanes(const Shape& fine, Index border, const Vector<float>& from, Vector<float>& to);

// By bilinear interpolation.
void DoublePlanes(const Shape& fine, Index border, const Vector<float>& from, Vector<float>& to);

}  // namespace splitray
