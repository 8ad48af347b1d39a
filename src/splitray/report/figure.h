#pragma once

#include <optional>
#include <string>
#include <vector>

#include "splitray/core/picture.h"
#include "splitray/report/color_map.h"

namespace splitray {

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
