#include "splitray/io/text/angle_names.h"

#include <algorithm>

#include "splitray/core/text.h"

namespace splitray {

std::optional<std::string> LikeliestAngles(const std::vector<std::string>& names) {
  constexpr std::string_view kStems[] = {
      "angles",         "theta",      "angle", "thetas",           "rotationangle",
      "rotationangles", "tiltangles", "tilts", "projectionangles", "omega"};
  constexpr std::string_view kUnits[] = {"", "deg", "degrees", "rad", "radians"};
  for (const std::string_view stem : kStems) {
    for (const std::string& name : names) {
      std::string word = Lowercase(name.substr(name.rfind('/') + 1));
      std::erase(word, '_');
      if (word.starts_with(stem) && std::ranges::count(kUnits, word.substr(stem.size())) > 0)
        return name;
    }
  }
  return std::nullopt;
}

std::string_view AngleUnitInName(std::string_view name) {
  const std::string word = Lowercase(name);
  return word.ends_with("rad") || word.ends_with("radians") ? "rad" : "";
}

}  // namespace splitray
