#pragma once

#include <array>
#include <string_view>
#include <vector>

namespace splitray {

class ColorMap {
 public:
  using Color = std::array<double, 3>;  // Red, green and blue, from 0 to 1.

  static std::vector<std::string_view> Names();
  // Throws an InputError that suggests the nearest name.
  explicit ColorMap(std::string_view name);
  ColorMap() : ColorMap("grey") {}

  bool is_grey() const { return stops_.size() == 2; }
  // `place` is from 0 to 1.
  Color At(double place) const;

 private:
  std::vector<Color> stops_;  // Equally spaced.
};

}  // namespace splitray
