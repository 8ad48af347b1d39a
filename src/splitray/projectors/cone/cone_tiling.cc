#include "splitray/projectors/cone/cone_tiling.h"

namespace splitray {

ConeFrame FrameOf(const ConeGeometry& cone) {
  const Geometry& fan = cone.fan;
  return {.source_to_axis = static_cast<float>(fan.source_to_axis),
          .bins_per_tangent = static_cast<float>(fan.source_to_detector / fan.pitch),
          .rows_per_tangent = static_cast<float>(fan.source_to_detector / cone.row_pitch),
          .axis_bin = static_cast<float>(fan.center + 0.5),
          .source_row = cone.center_row + 0.5,
          .bins = fan.bins,
          .rows = cone.rows,
          .slices = cone.depth,
          .rows_are_fans = cone.rows_are_fans};
}

std::vector<ConeView> ViewsOf(const ConeGeometry& cone) {
  std::vector<ConeView> views;
  for (Index view = 0; view < cone.fan.views(); ++view) {
    const double angle = Radians(cone.fan.angles[view]);
    views.push_back({static_cast<float>(std::cos(angle)), static_cast<float>(std::sin(angle)),
                     cone.SliceAt(cone.SourceHeight(view)) + 0.5});
  }
  return views;
}

ConeTile ConeTiling::operator[](Index tile) const {
  return {.x = static_cast<float>(grid_.X(static_cast<double>(left(tile)))),
          .y = static_cast<float>(grid_.Y(static_cast<double>(top(tile)))),
          .rows = static_cast<int>(std::min<Index>(ConeTile::kSide, grid_.rows - top(tile))),
          .cols = static_cast<int>(std::min<Index>(ConeTile::kSide, grid_.columns - left(tile)))};
}

// Calls visit(slice, column of the tile, index in the volume, count) for each row of each patch.
template <typename Visit>
void ConeTiling::ForEachRun(Index tile, Index slices, Visit visit) const {
  constexpr int kRun = ConeTile::kPatchSide;
  const ConeTile shape = (*this)[tile];
  for (Index slice = 0; slice < slices; ++slice) {
    const Index corner = slice * grid_.pixels() + top(tile) * grid_.columns + left(tile);
    for (int column = 0; column < ConeTile::kColumns; column += kRun) {
      const int count =
          ConeTile::RowOf(column) < shape.rows ? shape.cols - ConeTile::ColOf(column) : 0;
      const Index voxel =
          corner + ConeTile::RowOf(column) * grid_.columns + ConeTile::ColOf(column);
      count >= kRun ? visit(slice, column, voxel, kRun) : visit(slice, column, voxel, count);
    }
  }
}

void ConeTiling::Gather(Index tile, const float* volume, Eigen::Ref<Array2D> voxels) const {
  ForEachRun(tile, voxels.rows(), [&](Index slice, int column, Index voxel, int count) {
    for (int i = 0; i < count; ++i) voxels(slice, column + i) = volume[voxel + i];
  });
}

void ConeTiling::Add(Index tile, const Array2D& voxels, float* volume) const {
  ForEachRun(tile, voxels.rows(), [&](Index slice, int column, Index voxel, int count) {
    for (int i = 0; i < count; ++i) volume[voxel + i] += voxels(slice, column + i);
  });
}

}  // namespace splitray
