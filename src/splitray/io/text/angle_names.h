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

}  // namespace splitray
