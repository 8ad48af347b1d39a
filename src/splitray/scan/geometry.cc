#include "splitray/scan/geometry.h"

#include <cmath>

#include "splitray/core/error.h"

namespace splitray {

Geometry Geometry::Centered(Index size, std::vector<double> angles) {
  return {.angles = std::move(angles), .bins = size, .center = Middle(size), .size = size};
}

Ray Geometry::RayAt(Index view, double bin) const {
  const double angle = Radians(angles[view]);
  return {std::cos(angle), std::sin(angle), (bin - center) * pitch};
}

Geometry Geometry::WithViews(const std::vector<Index>& kept) const {
  Geometry fewer = *this;
  fewer.angles.clear();
  for (const Index view : kept) fewer.angles.push_back(angles[view]);
  return fewer;
}

void Geometry::Validate() const {
  constexpr double kMaxPixelsPerBin = 64;
  const auto width = static_cast<double>(bins);
  RequireWithin("the number of views", static_cast<double>(views()), 1, kMaxViews);
  RequireWithin("the number of bins", width, 1, kMaxBins);
  RequireWithin("--size", static_cast<double>(size), 1, kMaxImageSize);
  for (const double angle : angles) RequireWithin("an angle", angle, -1e9, 1e9);
  RequireWithin("--center", center, -0.5, width - 0.5);
  RequireWithin("--detector-pitch", pitch, 1e-12, 1e12);
  RequireWithin(fmt::format("with a detector pitch of {:g}, --pixel-size", pitch), pixel_size,
                pitch / kMaxPixelsPerBin, pitch * kMaxPixelsPerBin);
}

Vector<bool> CircleMask(Index size, double radius) {
  const Vector<double> squares =
      Vector<double>::LinSpaced(size, -Middle(size), Middle(size)).square();
  Vector<bool> inside(size * size);
  for (Index row = 0; row < size; ++row) {
    inside.segment(row * size, size) = squares + squares[row] <= Square(radius);
  }
  return inside;
}

}  // namespace splitray
