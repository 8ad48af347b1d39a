#include "splitray/scan/geometry.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/error.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

void ValidateDistances(const Geometry& geometry) {
  RequireWithin("--source-to-axis", geometry.source_to_axis, 1e-12, 1e12);
  RequireWithin("--source-to-detector", geometry.source_to_detector, 1e-12, 1e12);
  if (geometry.source_to_detector < geometry.source_to_axis) {
    throw InputError(
        "--source-to-detector is {:g}, less than --source-to-axis, which is {:g}; measure both "
        "from the source, and check that they are not swapped",
        geometry.source_to_detector, geometry.source_to_axis);
  }
}

void ValidateFan(const Geometry& geometry) {
  constexpr double kWidestDegrees = 80;
  constexpr double kFarthestInPixels = 1e9;
  const double widest = Degrees(std::max(
      -geometry.FanAngleAt(-0.5), geometry.FanAngleAt(static_cast<double>(geometry.bins) - 0.5)));
  if (widest > kWidestDegrees) {
    throw InputError(
        "the fan reaches {:.0f} degrees from its middle, past the limit of {}; give "
        "--detector-pitch in the unit of --source-to-detector",
        widest, kWidestDegrees);
  }
  const double corner = geometry.grid().CornerRadius() + std::numbers::sqrt2 * geometry.pixel_size;
  if (geometry.source_to_axis <= corner) {
    throw InputError(
        "the source, {:g} from the axis, passes through the image, whose corners are {:.4g} from "
        "it; check the units of --detector-pitch and --source-to-axis, or use a smaller --size",
        geometry.source_to_axis, corner);
  }
  if (geometry.source_to_axis > kFarthestInPixels * geometry.pixel_size) {
    throw InputError("the source is over {:g} pixels from the axis; use --geometry parallel",
                     kFarthestInPixels);
  }
}

}  // namespace

Geometry Geometry::Centered(Index size, std::vector<double> angles) {
  return {.angles = std::move(angles), .bins = size, .center = Middle(size), .size = size};
}

Ray Geometry::RayAt(Index view, double bin) const {
  const double angle = Radians(angles[view]) - FanAngleAt(bin);
  return {std::cos(angle), std::sin(angle), DistanceAt(bin)};
}

double Geometry::FanAngleAt(double bin) const {
  if (!is_fan()) return 0;
  const double along = (bin - center) * pitch / source_to_detector;
  return beam == Beam::kFanCurved ? along : std::atan(along);
}

double Geometry::DistanceAt(double bin) const {
  return is_fan() ? source_to_axis * std::sin(FanAngleAt(bin)) : (bin - center) * pitch;
}

double Geometry::BinAt(double distance) const {
  if (!is_fan()) return center + distance / pitch;
  const double angle = std::asin(std::clamp(distance / source_to_axis, -1.0, 1.0));
  return center + (beam == Beam::kFanCurved ? angle : std::tan(angle)) * source_to_detector / pitch;
}

double Geometry::FieldRadius() const {
  return std::max(-DistanceAt(-0.5), DistanceAt(static_cast<double>(bins) - 0.5));
}

Geometry Geometry::WithViews(const std::vector<Index>& kept) const {
  Geometry fewer = *this;
  fewer.angles.clear();
  for (const Index view : kept) {
    RequireIndex("the view", view, views());
    fewer.angles.push_back(angles[view]);
  }
  return fewer;
}

Geometry Geometry::WithBins(Index count) const {
  const double factor = static_cast<double>(count) / static_cast<double>(bins);
  Geometry recut = *this;
  recut.bins = count;
  recut.pitch /= factor;
  recut.center = (center + 0.5) * factor - 0.5;
  return recut;
}

Geometry Geometry::On(const Grid& other) const {
  Geometry moved = *this;
  moved.size = other.columns;
  moved.image_rows = other.rows == other.columns ? 0 : other.rows;
  moved.pixel_size = other.voxel;
  moved.origin_x = other.origin.x;
  moved.origin_y = other.origin.y;
  return moved;
}

Geometry Geometry::InPixelUnits() const {
  Geometry scaled = *this;
  scaled.pixel_size = 1;
  scaled.pitch /= pixel_size;
  scaled.source_to_axis /= pixel_size;
  scaled.source_to_detector /= pixel_size;
  scaled.origin_x /= pixel_size;
  scaled.origin_y /= pixel_size;
  return scaled;
}

void Geometry::Validate() const {
  constexpr double kMaxPixelsPerBin = 64;
  const auto width = static_cast<double>(bins);
  RequireWithin("the number of views", static_cast<double>(views()), 1, kMaxViews);
  RequireWithin("the number of bins", width, 1, kMaxBins);
  RequireWithin("--size", static_cast<double>(size), 1, kMaxImageSize);
  if (image_rows != 0)
    RequireWithin("the ROWS of --size", static_cast<double>(image_rows), 1, kMaxImageSize);
  for (const double angle : angles) RequireWithin("an angle", angle, -1e9, 1e9);
  RequireWithin("--center", center, -0.5, width - 0.5);
  RequireWithin("--detector-pitch", pitch, 1e-12, 1e12);
  if (is_fan()) ValidateDistances(*this);
  RequireWithin(fmt::format("with rays {:g} apart at the axis, --pixel-size", axis_pitch()),
                pixel_size, axis_pitch() / kMaxPixelsPerBin, axis_pitch() * kMaxPixelsPerBin);
  for (const double place : {origin_x, origin_y})
    RequireWithin("in pixels, the image's origin", place / pixel_size, -kMaxImageSize,
                  kMaxImageSize);
  if (is_fan()) ValidateFan(*this);
}

bool IsOffsetTurn(const Geometry& geometry) {
  const double offset = std::abs(Middle(geometry.bins) - geometry.center);
  return offset >= static_cast<double>(geometry.bins) / 8 && IsFullTurn(geometry.angles);
}

}  // namespace splitray
