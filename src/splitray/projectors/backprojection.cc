#include "splitray/projectors/backprojection.h"

#include <algorithm>
#include <array>
#include <vector>

#include "splitray/core/parallel.h"
#include "splitray/projectors/ray_path.h"

namespace splitray {
namespace {

// A tile's sums stay in the first-level cache while every view is added to them.
constexpr Index kTileRows = 64;
constexpr Index kTileColumns = 64;

// Where the pixels fall in one view: lanes run along an image row, and lines are rows.
struct ViewShadow {
  Lattice lattice;
  bool reversed;     // Whether the bins are stored last first, to make the lane step positive.
  float half_width;  // Of a pixel's triangular footprint, in bins.
  float gain;
};

// Inverts the rays' paths: pixel k of line i falls at bin (k − start − i·slope) / spacing.
ViewShadow CastShadow(const Geometry& geometry, Index view, Footprint footprint) {
  const RayPath path = TraceRay(geometry, view, 0);
  const double spacing = TraceRay(geometry, view, 1).start - path.start;
  const double per_column = (path.by_columns ? -path.slope : 1) / spacing;
  const double per_row = (path.by_columns ? 1 : -path.slope) / spacing;
  const double origin = -path.start / spacing;

  const bool reversed = per_column < 0;
  const auto last_bin = static_cast<double>(geometry.bins - 1);
  const double sign = reversed ? -1 : 1;
  const double width = 1 / std::abs(spacing);
  const double widened = width * std::max(1.0, geometry.pitch / geometry.pixel_size);
  const bool transpose = footprint == Footprint::kTranspose;
  return {.lattice = {ToFixed(reversed ? last_bin - origin : origin), ToFixed(sign * per_column),
                      ToFixed(sign * per_row)},
          .reversed = reversed,
          .half_width = static_cast<float>(transpose ? width : widened),
          .gain = static_cast<float>(transpose ? path.length / width : 1 / Square(widened))};
}

// The views, weighted and ordered for the kernel. Their margins of zeros are wide enough for a
// tile that touches the detector anywhere to be processed unchecked.
class PaddedViews {
 public:
  PaddedViews(const Geometry& geometry, Footprint footprint, const Vector<float>& sinogram)
      : bins_(geometry.bins),
        margin_(kMaxLanes + 4 +
                static_cast<Index>((kTileRows + kTileColumns + kMaxLanes) * geometry.pixel_size /
                                   geometry.pitch)),
        shadows_(geometry.views()),
        values_(geometry.views() * stride()) {
    ParallelBlocks(geometry.views(), 8, [&](Index first, Index count) {
      values_.segment(first * stride(), count * stride()).setZero();
      for (Index view = first; view < first + count; ++view) {
        const ViewShadow& shadow = shadows_[view] = CastShadow(geometry, view, footprint);
        auto padded = values_.segment(view * stride() + margin_, bins_);
        padded = shadow.gain * sinogram.segment(view * bins_, bins_);
        if (shadow.reversed) padded.reverseInPlace();
      }
    });
  }

  const std::vector<ViewShadow>& shadows() const { return shadows_; }
  const float* bins(Index view) const { return &values_[view * stride() + margin_]; }

  bool Touches(const Patch& tile, float half_width) const {
    const Fixed down = (tile.lines - 1) * tile.lattice.line_step;
    const Fixed right = tile.lattice.At(tile.packets * tile.packet_size - 1, 0);
    const Fixed reach = (static_cast<Fixed>(half_width) + 1) * kFixedOne;
    return right + std::max<Fixed>(down, 0) > -reach &&
           tile.lattice.origin + std::min<Fixed>(down, 0) < (bins_ - 1) * kFixedOne + reach;
  }

 private:
  Index stride() const { return bins_ + 2 * margin_; }

  Index bins_;
  Index margin_;
  std::vector<ViewShadow> shadows_;
  Vector<float> values_;
};

}  // namespace

void Backproject(const Geometry& geometry, const Kernels& kernels, Footprint footprint,
                 const Vector<float>& sinogram, Vector<float>& image) {
  const PaddedViews views(geometry, footprint, sinogram);
  Index packet_size = kernels.lanes;
  for (const ViewShadow& shadow : views.shadows()) {
    packet_size = std::min(packet_size, PacketSize(kernels.lanes, shadow.lattice.lane_step));
  }
  const Grid grid = geometry.grid();
  const Index tile_columns = kTileColumns / kernels.lanes * packet_size;
  const Index tiles_across = CeilDiv(grid.columns, tile_columns);

  ParallelFor(tiles_across * CeilDiv(grid.rows, kTileRows), [&](Index index) {
    const Index top = index / tiles_across * kTileRows;
    const Index left = index % tiles_across * tile_columns;
    alignas(64) std::array<float, kTileRows * kTileColumns> sums{};
    Patch tile = {.lattice = {},
                  .packet_size = packet_size,
                  .packets = CeilDiv(std::min(tile_columns, grid.columns - left), packet_size),
                  .lines = std::min(kTileRows, grid.rows - top),
                  .sums = sums.data()};
    for (Index view = 0; view < geometry.views(); ++view) {
      const ViewShadow& shadow = views.shadows()[view];
      tile.lattice = shadow.lattice.From(left, top);
      if (views.Touches(tile, shadow.half_width)) {
        kernels.backproject(tile, views.bins(view), shadow.half_width);
      }
    }
    for (Index packet = 0; packet < tile.packets; ++packet) {
      const Index column = left + packet * packet_size;
      for (Index line = 0; line < tile.lines; ++line) {
        std::copy_n(&sums[(packet * tile.lines + line) * kernels.lanes],
                    std::min(packet_size, grid.columns - column),
                    &image[(top + line) * grid.columns + column]);
      }
    }
  });
}

}  // namespace splitray
