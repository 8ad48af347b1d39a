#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "splitray/core/picture.h"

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

struct Panel {
  Image image;
  std::vector<std::string> caption;  // Its lines.
};

struct ScaleBar {
  double pixel_size;
  std::string unit;
};

struct FigureStyle {
  Window window;
  ColorMap color_map;
  int bits = 8;
  bool color_bar = false;
  std::optional<ScaleBar> scale_bar;
  std::optional<Index> columns;  // Unset, the grid is about square.
};

// Panels of one shape in a grid, pixel for pixel. Captions and bars lie beside the images and hide
// none of them. One panel with neither gives a picture of exactly the image's size.
Picture DrawFigure(const std::vector<Panel>& panels, const FigureStyle& style);

// Scaled by a whole factor, up by repeating pixels or down by averaging, until its longer side is
// from `least` to `most`.
Image ScaleToFit(const Image& image, Index least, Index most);

}  // namespace splitray
