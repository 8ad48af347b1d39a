#pragma once

#include <numbers>
#include <string>
#include <vector>

#include "splitray/core/array.h"

namespace splitray {

inline constexpr Index kMaxImageSize = 32768;
inline constexpr Index kMaxBins = 65536;
inline constexpr Index kMaxViews = 1000000;

constexpr double Radians(double degrees) { return degrees * std::numbers::pi / 180; }
constexpr double Degrees(double radians) { return radians * 180 / std::numbers::pi; }

// The coordinate halfway along `count` bins or pixels, the first of which is centred at 0.
constexpr double Middle(Index count) { return static_cast<double>(count - 1) / 2; }

// The points with x·normal_x + y·normal_y = distance. The normal has unit length.
struct Ray {
  double normal_x;
  double normal_y;
  double distance;
};

// Where a parallel-beam scan's rays lie, and the grid of the image.
//
// Row 0 of the image is on top, x points right, y points up, and the axis passes through the
// image's middle. In the view at angle θ, the point (x, y) falls on the bin coordinate
// center + (x cos θ + y sin θ) / pitch.
struct Geometry {
  // Pixel = pitch = 1, with the axis at the middle of `size` bins.
  static Geometry Centered(Index size, std::vector<double> angles);

  Index views() const { return std::ssize(angles); }
  Index rays() const { return views() * bins; }
  Index pixels() const { return size * size; }

  Ray RayAt(Index view, double bin) const;
  Geometry WithViews(const std::vector<Index>& kept) const;

  // Throws an InputError that names the first value out of range.
  void Validate() const;

  std::vector<double> angles;  // Degrees, in any order.
  Index bins = 0;
  double center = 0;
  double pitch = 1;
  Index size = 0;  // The image is size × size.
  double pixel_size = 1;
  std::string length_unit;  // A label such as "mm", or empty. Nothing is converted.
};

// Which pixels of a size × size image are centred within `radius` pixels of its middle.
Vector<bool> CircleMask(Index size, double radius);

}  // namespace splitray
