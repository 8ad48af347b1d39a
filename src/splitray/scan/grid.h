#pragma once

// The shapes of the image and of the data, which are all that most code knows of a geometry.

#include <cmath>

#include "splitray/core/sources/array_source.h"

namespace splitray {

// The coordinate halfway along `count` bins or pixels, the first of which is centred at 0.
constexpr double Middle(Index count) { return static_cast<double>(count - 1) / 2; }

// The slices, rows or bins from `begin` up to, and not including, `end`.
struct IndexRange {
  Index size() const { return end - begin; }
  bool Holds(Index index) const { return index >= begin && index < end; }
  IndexRange Widened(Index by) const { return {begin - by, end + by}; }
  IndexRange Moved(Index by) const { return {begin + by, end + by}; }
  // The part within `bounds` or, if there is none, the nearest one index of those.
  IndexRange ClampedTo(IndexRange bounds) const {
    const Index first = std::clamp(begin, bounds.begin, bounds.end - 1);
    return {first, std::clamp(end, first + 1, bounds.end)};
  }
  std::vector<Index> Listed() const;

  Index begin = 0;
  Index end = 0;
};

// A part of a slice.
struct Rectangle {
  Index pixels() const { return rows.size() * columns.size(); }
  Rectangle Moved(Index down, Index right) const {
    return {rows.Moved(down), columns.Moved(right)};
  }
  // It must lie within the image.
  Image Of(Image image) const;

  IndexRange rows;
  IndexRange columns;
};

// The pixels on each side of a slice that are there only to give the object room.
struct Margin {
  bool any() const { return columns > 0 || rows > 0; }

  Index columns = 0;
  Index rows = 0;
};

// A box of cubic voxels, whose values are stored as (slice, row, column).
//
// x runs along the columns, y against the rows, and z with the slices, along the axis of rotation.
struct Grid {
  Index pixels() const { return rows * columns; }
  Index voxels() const { return slices * pixels(); }
  Shape shape() const { return {slices, rows, columns}; }
  Index longer_side() const { return std::max(columns, rows); }

  // Where voxels are centred, and the inverse of that.
  double X(double column) const { return origin.x + (column - Middle(columns)) * voxel; }
  double Y(double row) const { return origin.y - (row - Middle(rows)) * voxel; }
  double Z(double slice) const { return origin.z + (slice - Middle(slices)) * voxel; }
  double ColumnAt(double x) const { return Middle(columns) + (x - origin.x) / voxel; }
  double RowAt(double y) const { return Middle(rows) - (y - origin.y) / voxel; }
  double SliceAt(double z) const { return Middle(slices) + (z - origin.z) / voxel; }

  // Of the cylinder about the axis within which the object is taken to lie. It spans the longer
  // side.
  double ObjectRadius() const {
    return std::hypot(origin.x, origin.y) + static_cast<double>(longer_side()) * voxel / 2;
  }
  // From the axis to the centre of the farthest pixel.
  double CornerRadius() const {
    return std::hypot(std::abs(origin.x) + Middle(columns) * voxel,
                      std::abs(origin.y) + Middle(rows) * voxel);
  }
  // Which pixels of a slice are centred within this distance of the axis.
  Vector<bool> Circle(double radius) const;

  // As --size takes it.
  std::string SizeText() const {
    return std::to_string(columns) + (rows == columns ? "" : "x" + std::to_string(rows));
  }

  Grid Padded(Margin margin) const {
    return {columns + 2 * margin.columns, rows + 2 * margin.rows, slices, voxel, origin};
  }
  Rectangle whole_slice() const { return {{0, rows}, {0, columns}}; }
  Grid Part(const Rectangle& area) const {
    const auto middle = [](IndexRange range) {
      return static_cast<double>(range.begin) + Middle(range.size());
    };
    return {area.columns.size(),
            area.rows.size(),
            slices,
            voxel,
            {X(middle(area.columns)), Y(middle(area.rows)), origin.z}};
  }

  Index columns = 0;
  Index rows = 0;
  Index slices = 1;
  double voxel = 1;
  // Where its middle lies.
  struct {
    double x = 0;
    double y = 0;
    double z = 0;
  } origin;
};

// How many rays there are. A problem stores them as (detector row, view, bin).
struct DataLayout {
  Index rays_in_row() const { return views * bins; }
  Index rays() const { return rows * rays_in_row(); }

  Index views = 0;
  Index rows = 1;
  Index bins = 0;
};

}  // namespace splitray
