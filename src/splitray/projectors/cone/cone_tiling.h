#pragma once

// A cone's geometry as the kernels take it.

#include "splitray/projectors/cone/cone_tile.h"
#include "splitray/scan/cone_geometry.h"

namespace splitray {

// Both are of a cone in pixel units.
ConeFrame FrameOf(const ConeGeometry& cone);
std::vector<ConeView> ViewsOf(const ConeGeometry& cone);

// The tiles of a slice, row by row.
class ConeTiling {
 public:
  explicit ConeTiling(const Grid& grid)
      : grid_(grid), across_(CeilDiv(grid.columns, ConeTile::kSide)) {}

  Index count() const { return across_ * CeilDiv(grid_.rows, ConeTile::kSide); }
  ConeTile operator[](Index tile) const;

  // A tile's voxels in some slices, as (slice, column of the tile). Columns that it lacks are left
  // alone.
  void Gather(Index tile, const float* volume, Eigen::Ref<Array2D> voxels) const;
  void Add(Index tile, const Array2D& voxels, float* volume) const;

 private:
  Index top(Index tile) const { return tile / across_ * ConeTile::kSide; }
  Index left(Index tile) const { return tile % across_ * ConeTile::kSide; }
  template <typename Visit>
  void ForEachRun(Index tile, Index slices, Visit visit) const;

  Grid grid_;
  Index across_;
};

}  // namespace splitray
