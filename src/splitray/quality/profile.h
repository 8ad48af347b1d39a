#pragma once

#include <string_view>
#include <vector>

#include "splitray/core/array.h"

namespace splitray {

struct ProfilePoint {
  double distance;  // From the line's start, in pixels.
  double row;
  double column;
  double value;
};

// The image along a line, about once a pixel, interpolated linearly. The line is "row=R",
// "column=C", or "R0,C0:R1,C1".
std::vector<ProfilePoint> Profile(const Image& image, std::string_view line);

}  // namespace splitray
