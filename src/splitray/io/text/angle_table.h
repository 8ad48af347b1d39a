#pragma once

#include <string_view>
#include <vector>

namespace splitray {

// Reads one row of angles, one column, or the one column whose heading names an angle. Other
// columns may hold anything. With `unit_from_heading`, angles that are headed as radians become
// degrees.
std::vector<double> ParseAngles(std::string_view source, std::string_view text,
                                bool unit_from_heading);

}  // namespace splitray
