#include "splitray/projectors/cone/cone_projector.h"

#include "splitray/core/error.h"
#include "splitray/core/opencv_view.h"
#include "splitray/core/parallel.h"
#include "splitray/projectors/kernels.h"

namespace splitray {
namespace {

ConeFrame FrameOf(const ConeGeometry& cone, bool is_fdk) {
  const Geometry& fan = cone.fan;
  return {.source_to_axis = static_cast<float>(fan.source_to_axis),
          .bins_per_tangent = static_cast<float>(fan.source_to_detector / fan.pitch),
          .rows_per_tangent = static_cast<float>(fan.source_to_detector / cone.row_pitch),
          .axis_bin = static_cast<float>(fan.center + 0.5),
          .source_row = cone.center_row + 0.5,
          .bins = fan.bins,
          .rows = cone.rows,
          .slices = cone.depth,
          .is_fdk = is_fdk};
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

// The tiles of a slice, row by row.
class ConeTiling {
 public:
  explicit ConeTiling(const Grid& grid)
      : grid_(grid), across_(CeilDiv(grid.columns, ConeTile::kSide)) {}

  Index count() const { return across_ * CeilDiv(grid_.rows, ConeTile::kSide); }

  ConeTile operator[](Index tile) const {
    return {.x = static_cast<float>(grid_.X(static_cast<double>(left(tile)))),
            .y = static_cast<float>(grid_.Y(static_cast<double>(top(tile)))),
            .rows = static_cast<int>(std::min<Index>(ConeTile::kSide, grid_.rows - top(tile))),
            .cols = static_cast<int>(std::min<Index>(ConeTile::kSide, grid_.columns - left(tile)))};
  }

  // Calls visit(slice, column of the tile, index in the volume) for each of a tile's voxels.
  template <typename Visit>
  void ForEachVoxel(Index tile, Visit visit) const {
    const ConeTile shape = (*this)[tile];
    std::vector<std::pair<int, Index>> pixels;
    for (int column = 0; column < ConeTile::kColumns; ++column) {
      if (!shape.Holds(column)) continue;
      pixels.emplace_back(column, (top(tile) + ConeTile::RowOf(column)) * grid_.columns +
                                      left(tile) + ConeTile::ColOf(column));
    }
    for (Index slice = 0; slice < grid_.slices; ++slice) {
      for (const auto& [column, pixel] : pixels)
        visit(slice, column, slice * grid_.pixels() + pixel);
    }
  }

 private:
  Index top(Index tile) const { return tile / across_ * ConeTile::kSide; }
  Index left(Index tile) const { return tile % across_ * ConeTile::kSide; }

  Grid grid_;
  Index across_;
};

// Collects columns of values side by side, and writes their tables one after another.
class TableMaker {
 public:
  TableMaker(Index cells, Index columns)
      : cells_(cells), sums_(Array2D::Zero(TableLength(cells), columns)) {}

  auto cell(Index i) { return sums_.row(kTablePadding + 1 + i); }

  void WriteTo(float* tables) {
    for (Index i = kTablePadding + 1; i < sums_.rows(); ++i) sums_.row(i) += sums_.row(i - 1);
    Transpose(sums_, Eigen::Map<Array2D>(tables, sums_.cols(), TableLength(cells_)));
  }

 private:
  Index cells_;
  Array2D sums_;
};

}  // namespace

ConeProjector::ConeProjector(const ConeGeometry& cone, RayOrder order)
    : ConeProjector(cone, order, DefaultKernels()) {}

ConeProjector::ConeProjector(const ConeGeometry& cone, RayOrder order, const Kernels& kernels)
    : cone_(cone.InPixelUnits()), order_(order), kernels_(kernels) {
  cone.Validate();
  ray_lengths_ = Array2D::NullaryExpr(cone.rows, cone.fan.bins, [&](Index row, Index bin) {
    return static_cast<float>(cone.fan.pixel_size *
                              cone.Obliquity(static_cast<double>(row), static_cast<double>(bin)));
  });
}

double ConeProjector::WorkBytes(const ConeGeometry& cone) {
  const Index of_voxels =
      ConeTiling(cone.grid()).count() * ConeTile::kColumns * TableLength(cone.depth);
  const Index of_rays = cone.fan.views() * (cone.fan.bins + kTaps - 1) * TableLength(cone.rows);
  return sizeof(float) * static_cast<double>(std::max(of_voxels, of_rays));
}

void ConeProjector::Multiply(const Vector<float>& volume, Vector<float>& data) const {
  const ConeFrame frame = FrameOf(cone_, /*is_fdk=*/false);
  const std::vector<ConeView> views = ViewsOf(cone_);
  const ConeTiling tiles(cone_.grid());
  const Index tile_length = ConeTile::kColumns * TableLength(frame.slices);
  Vector<float> tables(tiles.count() * tile_length);
  ParallelFor(tiles.count(), [&](Index tile) {
    TableMaker maker(frame.slices, ConeTile::kColumns);
    tiles.ForEachVoxel(tile, [&](Index slice, int column, Index voxel) {
      maker.cell(slice)[column] = volume[voxel];
    });
    maker.WriteTo(&tables[tile * tile_length]);
  });

  // A task's views share each tile while it is in the cache. Few views make for smaller tasks.
  const Index together = std::clamp<Index>(std::ssize(views) / ThreadCount() / 12, 1, 4);
  ParallelFor(CeilDiv(std::ssize(views), together), [&](Index task) {
    const Index first = task * together;
    std::vector<Array2D> detectors(std::min(together, std::ssize(views) - first),
                                   Array2D::Zero(frame.bins + kTaps - 1, frame.rows + kMaxLanes));
    ConeScratch scratch;
    for (Index tile = 0; tile < tiles.count(); ++tile) {
      for (Index i = 0; i < std::ssize(detectors); ++i) {
        kernels_.project_cone_tile(frame, views[first + i], tiles[tile],
                                   &tables[tile * tile_length], detectors[i].data(), scratch);
      }
    }
    for (Index view = first; const Array2D& detector : detectors) {
      Eigen::Map<Array2D, 0, Eigen::OuterStride<>> rays(
          &data[cone_.FirstRay(order_, view++, 0)], frame.rows, frame.bins,
          Eigen::OuterStride<>(cone_.FirstRay(order_, 0, 1)));
      Transpose(detector.topLeftCorner(frame.bins, frame.rows), rays);
      rays *= ray_lengths_;
    }
  });
}

void ConeProjector::MultiplyTranspose(const Vector<float>& data, Vector<float>& volume) const {
  Assign(volume, Vector<float>::Zero(cols()));
  AddBackprojected(data, /*is_fdk=*/false, {volume.data(), static_cast<size_t>(cols())});
}

void ConeProjector::AddInterpolated(const Vector<float>& data, std::span<float> volume) const {
  if (data.size() != rows() || std::ssize(volume) != cols())
    throw InputError("the data or the volume does not have the size that the cone gives it");
  AddBackprojected(data, /*is_fdk=*/true, volume);
}

void ConeProjector::AddBackprojected(const Vector<float>& data, bool is_fdk,
                                     std::span<float> volume) const {
  // Running sums are far larger than their differences, so only a few views' may be added up.
  constexpr Index kViewsPerSum = 16;
  const ConeFrame frame = FrameOf(cone_, is_fdk);
  const std::vector<ConeView> views = ViewsOf(cone_);
  const Index view_length = (frame.bins + kTaps - 1) * TableLength(frame.rows);
  Vector<float> tables(std::ssize(views) * view_length);
  ParallelFor(std::ssize(views), [&](Index view) {
    TableMaker maker(frame.rows, frame.bins + kTaps - 1);
    for (Index row = 0; row < frame.rows; ++row) {
      auto cells = maker.cell(row).head(frame.bins);
      cells = data.segment(cone_.FirstRay(order_, view, row), frame.bins).transpose();
      if (!is_fdk) cells *= ray_lengths_.row(row);
    }
    maker.WriteTo(&tables[view * view_length]);
  });

  const ConeTiling tiles(cone_.grid());
  ParallelFor(tiles.count(), [&](Index tile) {
    Array2D columns = Array2D::Zero(ConeTile::kColumns, frame.slices + kMaxLanes);
    ConeScratch scratch;
    for (Index first = 0; first < std::ssize(views); first += kViewsPerSum) {
      const Index count = std::min(kViewsPerSum, std::ssize(views) - first);
      kernels_.backproject_cone_tile(frame, std::span(views).subspan(first, count), tiles[tile],
                                     &tables[first * view_length], columns.data(), scratch);
    }
    tiles.ForEachVoxel(tile, [&](Index slice, int column, Index voxel) {
      volume[voxel] += columns(column, slice);
    });
  });
}

}  // namespace splitray
