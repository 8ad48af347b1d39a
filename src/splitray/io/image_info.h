#pragma once

#include <array>
#include <optional>
#include <string>

#include "splitray/core/length_unit.h"
#include "splitray/scan/geometry.h"

namespace splitray {

// Of values that are stored as 16-bit integers: value = offset + scale × stored.
struct ValueScale {
  double offset;
  double scale;
};

// What an image file records beside its values, where its format has room.
struct ImageInfo {
  static ImageInfo Of(const Geometry& geometry, const std::string& command) {
    return {geometry.pixel_size, geometry.length_unit, command};
  }

  // What a user states, completed by what a file does. A pixel size scales all of its spacings.
  ImageInfo Over(const ImageInfo& file) const {
    ImageInfo both = *this;
    if (length_unit.empty()) both.length_unit = file.length_unit;
    if (!file.pixel_size) return both;
    const double width = pixel_size.value_or(*file.pixel_size);
    const auto [dz, dy, dx] = file.Spacing();
    both.SetSpacing({dz / dx * width, dy / dx * width, width});
    return both;
  }

  // The distances between slices, rows and columns. Any that is not stated is the pixel size.
  std::array<double, 3> Spacing() const {
    const double width = pixel_size.value_or(1);
    return {slice_spacing.value_or(width), row_spacing.value_or(width), width};
  }
  void SetSpacing(const std::array<double, 3>& spacing) {
    slice_spacing = spacing[0];
    row_spacing = spacing[1];
    pixel_size = spacing[2];
  }

  std::optional<double> pixel_size;
  std::string length_unit;
  std::string command;  // That made it.
  std::optional<double> slice_spacing;
  std::optional<double> row_spacing;
  std::optional<ValueScale> value_scale;  // Unset, values are stored as float32.
};

}  // namespace splitray
