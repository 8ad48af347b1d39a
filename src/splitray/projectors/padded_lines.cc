#include "splitray/projectors/padded_lines.h"

#include "splitray/core/opencv_view.h"
#include "splitray/core/parallel.h"

namespace splitray {

PaddedLines::PaddedLines(const Vector<float>& image, Index size, bool by_columns)
    : stride_(PaddedStride(size)), values_(stride_ * size) {
  const Eigen::Map<const Array2D> source(image.data(), size, size);
  Eigen::Map<Array2D> padded(values_.data(), size, stride_);
  ParallelBlocks(size, 32, [&](Index first, Index count) {
    auto lines = padded.middleRows(first, count);
    lines.leftCols(kLineMargin).setZero();
    lines.rightCols(stride_ - kLineMargin - size).setZero();
    if (by_columns) {
      constexpr Index kTile = 32;
      for (Index row = 0; row < size; row += kTile) {
        const Index rows = std::min(kTile, size - row);
        Transpose(source.block(row, first, rows, count), lines.middleCols(kLineMargin + row, rows));
      }
    } else {
      lines.middleCols(kLineMargin, size) = source.middleRows(first, count);
    }
  });
}

}  // namespace splitray
