#pragma once

// The names under which files keep a scan's angles.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace splitray {

// Of these names or paths, the one that most plainly means the angles, as "anglesRad" does.
std::optional<std::string> LikeliestAngles(const std::vector<std::string>& names);

// "rad" if the name ends so, or else "".
std::string_view AngleUnitInName(std::string_view name);

// Reads one row of angles, one column, or the one column whose heading names an angle. Other
// columns may hold anything. With `unit_from_heading`, angles that are headed as radians become
// degrees.
std::vector<double> ParseAngles(std::string_view source, std::string_view text,
                                bool unit_from_heading);

}  // namespace splitray
