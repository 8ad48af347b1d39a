#pragma once

// What the kernels of a cone work on. Lengths are in voxels. Cell i of a row of cells, be it a bin,
// a detector row or a slice, spans the "edge coordinates" from i to i + 1.
//
// Along z, both products ask what share of some cells each cell of another grid covers. That is a
// difference of two running sums, interpolated at the other cell's edges. So each column of voxels,
// or of detector pixels, is first turned into a table of its running sums.

#include <array>
#include <vector>

#include "splitray/projectors/ray_bundle.h"

namespace splitray {

// A table is flat for this long before its first sum and after its last, so that a window may hang
// over either end.
inline constexpr Index kTablePadding = kMaxLanes;

constexpr Index TableLength(Index cells) { return cells + 1 + 2 * kTablePadding; }

// How many bins the kernels take at a time. A view's buffer has room for them to start at its last.
inline constexpr int kTaps = 3;

// FDK's filtered rows are a "band" of (view, bin, row). Zeros stand before each column of pixels,
// and so after it too, and a column of them on one side of each view and two on the other.
inline constexpr Index kBandPadding = Index{2} * kMaxLanes;

constexpr Index BandStride(Index rows) { return kBandPadding + rows; }
constexpr Index BandBins(Index bins) { return bins + 3; }
constexpr Index WholeVectors(Index count) { return CeilDiv(count, kMaxLanes) * kMaxLanes; }

// The part of a ConeGeometry that is the same in every view.
struct ConeFrame {
  float source_to_axis;
  float bins_per_tangent;  // source_to_detector over each pitch.
  float rows_per_tangent;
  float axis_bin;  // An edge coordinate, as is the next.
  double source_row;
  Index bins;
  Index rows;
  Index slices;
  bool rows_are_fans;
};

struct ConeView {
  float cos;
  float sin;
  double source_slice;  // An edge coordinate.
};

// A square of voxel columns, which the cache holds. It is cut into square patches, whose columns
// are numbered one patch after another, since neighbours fall on the same bins.
struct ConeTile {
  static constexpr int kPatchSide = 4;
  static constexpr int kPatchColumns = kPatchSide * kPatchSide;
  static constexpr int kSide = kPatchSide * kPatchSide;
  static constexpr int kColumns = kSide * kSide;

  static constexpr int RowOf(int column) {
    return column / kPatchColumns / kPatchSide * kPatchSide + column / kPatchSide % kPatchSide;
  }
  static constexpr int ColOf(int column) {
    return column / kPatchColumns % kPatchSide * kPatchSide + column % kPatchSide;
  }
  bool Holds(int column) const { return RowOf(column) < rows && ColOf(column) < cols; }
  // Whether any of the patch that begins with this column may lie within `radius` of the axis.
  bool PatchReaches(int column, float radius) const {
    constexpr float kMiddle = (kPatchSide - 1) / 2.0F;
    return Square(x + static_cast<float>(ColOf(column)) + kMiddle) +
               Square(y - static_cast<float>(RowOf(column)) - kMiddle) <
           Square(radius + 2 * kMiddle);
  }

  float x;  // Of its top left pixel.
  float y;
  int rows;  // Fewer than kSide at the image's border.
  int cols;
};

// Where the columns of a patch fall in one view, on up to kTaps bins each.
struct PatchShadow {
  template <typename T>
  using EachColumn = std::array<T, ConeTile::kPatchColumns>;

  EachColumn<int> first_bin;
  std::array<EachColumn<float>, kTaps> weights;
  EachColumn<float> rows_per_slice;
  int taps;   // That the widest has yet to cover. It may be more than kTaps, or 0.
  int owner;  // The patch, or the view, among those of a call.
};

// One thread's, kept from call to call.
struct ConeScratch {
  std::vector<PatchShadow> shadows;
  std::vector<float> sums;
};

}  // namespace splitray
