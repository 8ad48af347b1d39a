#pragma once

#include <optional>
#include <string>

#include "splitray/scan/geometry.h"

namespace splitray {

// What an image file records beside its values, where its format has room.
struct ImageInfo {
  static ImageInfo Of(const Geometry& geometry, const std::string& command) {
    return {geometry.pixel_size, geometry.length_unit, command};
  }

  std::optional<double> pixel_size;
  std::string length_unit;
  std::string command;  // That made it.
};

}  // namespace splitray
