#include "splitray/projectors/padded_lines.h"

#include "splitray/core/opencv_view.h"
#include "splitray/core/parallel.h"

namespace splitray {

PaddedLines::PaddedLines(const Vector<float>& image, const Grid& grid, bool by_columns)
    : lines_(grid, by_columns),
      stride_(PaddedStride(lines_.length)),
      values_(stride_ * lines_.count) {
  const Index length = lines_.length;
  const Eigen::Map<const Array2D> source(image.data(), grid.rows, grid.columns);
  Eigen::Map<Array2D> padded(values_.data(), lines_.count, stride_);
  ParallelBlocks(lines_.count, 32, [&](Index first, Index count) {
    auto lines = padded.middleRows(first, count);
    lines.leftCols(kLineMargin).setZero();
    lines.rightCols(stride_ - kLineMargin - length).setZero();
    if (by_columns) {
      constexpr Index kTile = 32;
      for (Index row = 0; row < length; row += kTile) {
        const Index rows = std::min(kTile, length - row);
        Transpose(source.block(row, first, rows, count), lines.middleCols(kLineMargin + row, rows));
      }
    } else {
      lines.middleCols(kLineMargin, length) = source.middleRows(first, count);
    }
  });
}

}  // namespace splitray
