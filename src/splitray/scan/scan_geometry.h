#pragma once

#include <optional>

#include "splitray/scan/raw_scan.h"

namespace splitray {

// The rays and voxels of one matrix A: those of a slice, or of a whole volume if its slices share
// their rays.
struct ScanGeometry {
  // Of a scan that is to be made, with the rays of `slice` in its middle row. Unless they are
  // stated, a cone has `default_depth` slices, and as many rows.
  static ScanGeometry Complete(StatedGeometry stated, Geometry slice, std::optional<Index> rows,
                               Index default_depth);

  bool slices_share_rays() const { return cone.has_value(); }
  Grid grid() const { return cone ? cone->grid() : slice.grid(); }
  DataLayout layout() const { return cone ? cone->layout() : slice.layout(); }
  // As users' arrays have them: ([slice,] row, column) and (view, [detector row,] bin).
  std::vector<Index> ImageShape() const;
  std::vector<Index> DataShape() const;

  // With every value that applies to its beam.
  StatedGeometry Stated() const;
  ScanGeometry WithViews(const std::vector<Index>& kept) const;

  Geometry slice;
  std::optional<ConeGeometry> cone;
};

}  // namespace splitray
