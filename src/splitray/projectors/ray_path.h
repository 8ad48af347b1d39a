#pragma once

#include <cmath>

#include "splitray/scan/geometry.h"

namespace splitray {

// The one definition of the matrix A, after Joseph (1982).
//
// A ray steps through the image line by line: by rows, or by columns where it is flatter than 45°.
// It crosses line i at the pixel coordinate start + i·slope, and gives pixel k of that line the
// weight length · max(0, 1 − |crossing − k|).
struct RayPath {
  double Crossing(Index line) const { return start + static_cast<double>(line) * slope; }

  bool by_columns;
  double start;
  double slope;   // At most 1 in size.
  double length;  // Of the ray from one line to the next.
};

// A slice as the lines that rays step through.
struct SliceLines {
  SliceLines(const Grid& grid, bool by_columns)
      : count(by_columns ? grid.columns : grid.rows),
        length(by_columns ? grid.rows : grid.columns) {}

  Index count;
  Index length;
};

// Where a fan's source lies, among the lines.
inline double SourceLine(const Geometry& fan, Index view, bool by_columns) {
  const double angle = Radians(fan.angles[view]);
  return by_columns ? fan.grid().ColumnAt(fan.source_to_axis * std::sin(angle))
                    : fan.grid().RowAt(-fan.source_to_axis * std::cos(angle));
}

inline RayPath TraceRay(const Geometry& geometry, const Ray& ray) {
  // At exactly 45°, the choice must not hang on how the normal was rounded.
  const bool by_columns = std::abs(ray.normal_y) > std::abs(ray.normal_x) + 1e-9;
  // The normal's components along a line and from line to line. Rows count downwards.
  const double along = by_columns ? -ray.normal_y : ray.normal_x;
  const double across = by_columns ? ray.normal_x : -ray.normal_y;
  const Grid grid = geometry.grid();
  const SliceLines lines(grid, by_columns);
  const double distance =
      ray.distance - ray.normal_x * grid.origin.x - ray.normal_y * grid.origin.y;
  return {.by_columns = by_columns,
          .start =
              Middle(lines.length) + (distance / grid.voxel + Middle(lines.count) * across) / along,
          .slope = -across / along,
          .length = grid.voxel / std::abs(along)};
}

inline RayPath TraceRay(const Geometry& geometry, Index view, double bin) {
  return TraceRay(geometry, geometry.RayAt(view, bin));
}

}  // namespace splitray
