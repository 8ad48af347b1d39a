#pragma once

#include <numbers>
#include <string>
#include <vector>

#include "splitray/core/array.h"
#include "splitray/core/names.h"
#include "splitray/scan/grid.h"

namespace splitray {

inline constexpr Index kMaxImageSize = 32768;
inline constexpr Index kMaxBins = 65536;
inline constexpr Index kMaxViews = 1000000;

constexpr double Radians(double degrees) { return degrees * std::numbers::pi / 180; }
constexpr double Degrees(double radians) { return radians * 180 / std::numbers::pi; }

// The points with x·normal_x + y·normal_y = distance. The normal has unit length.
struct Ray {
  // Anticlockwise about the axis, by the angle with this cosine and sine.
  Ray Turned(double cos, double sin) const {
    return {cos * normal_x - sin * normal_y, sin * normal_x + cos * normal_y, distance};
  }

  double normal_x;
  double normal_y;
  double distance;
};

enum class Beam {
  kParallel,
  kFan,        // On a flat detector.
  kFanCurved,  // On an arc about the source, along which the pitch is measured.
  kCone,       // A flat fan, which is the source's plane in a ConeGeometry.
};

inline constexpr Named<Beam> kBeams[] = {{"parallel", Beam::kParallel},
                                         {"fan", Beam::kFan},
                                         {"fan-curved", Beam::kFanCurved},
                                         {"cone", Beam::kCone}};

// Where a scan's rays lie, and the grid of the image.
//
// Row 0 of the image is on top, x points right, y points up, and the axis passes through the
// image's middle. In the view at angle θ, the detector runs along (cos θ, sin θ). A parallel beam
// casts the point (x, y) on the bin coordinate center + (x cos θ + y sin θ) / pitch. A fan's source
// is at source_to_axis·(sin θ, −cos θ), and its ray through the axis meets the detector squarely,
// at `center`.
struct Geometry {
  // Pixel = pitch = 1, with the axis at the middle of `size` bins.
  static Geometry Centered(Index size, std::vector<double> angles);

  Index views() const { return std::ssize(angles); }
  Index rays() const { return views() * bins; }
  Index pixels() const { return grid().pixels(); }
  Grid grid() const {
    return {size, image_rows > 0 ? image_rows : size, 1, pixel_size, {origin_x, origin_y}};
  }
  DataLayout layout() const { return {views(), 1, bins}; }

  bool is_fan() const { return beam != Beam::kParallel; }
  double magnification() const { return is_fan() ? source_to_detector / source_to_axis : 1; }
  // The distance between neighbouring rays as they pass the axis.
  double axis_pitch() const { return pitch / magnification(); }

  Ray RayAt(Index view, double bin) const;
  // γ, in radians, from the ray through the axis to this bin's. Its normal lies at θ − γ.
  double FanAngleAt(double bin) const;
  // The signed distance at which a bin's ray passes the axis, and the inverse of that.
  double DistanceAt(double bin) const;
  double BinAt(double distance) const;
  // The radius of the circle that the detector sweeps.
  double FieldRadius() const;

  Geometry WithViews(const std::vector<Index>& kept) const;
  // The same detector, cut into this many bins.
  Geometry WithBins(Index count) const;
  // The same rays, through a slice of this grid.
  Geometry On(const Grid& other) const;
  // The same rays, with lengths in pixels.
  Geometry InPixelUnits() const;

  // Throws an InputError that names the first value out of range.
  void Validate() const;

  std::vector<double> angles;  // Degrees, in any order.
  Index bins = 0;
  double center = 0;
  double pitch = 1;
  Index size = 0;  // The image's columns, and its rows too unless `image_rows` is set.
  double pixel_size = 1;
  std::string length_unit;  // A label such as "mm", or empty. Nothing is converted.
  Beam beam = Beam::kParallel;
  double source_to_axis = 0;
  double source_to_detector = 0;
  Index image_rows = 0;
  // Where the image's middle lies, if not on the axis.
  double origin_x = 0;
  double origin_y = 0;
};

// Whether the axis is set well off the middle over a full turn, to see an object that is wider than
// the detector: rays near the axis are then measured twice, and the rest once.
bool IsOffsetTurn(const Geometry& geometry);

}  // namespace splitray
