#include "splitray/core/planes.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace splitray {
namespace {

constexpr Window kNoValues = {std::numeric_limits<double>::max(),
                              std::numeric_limits<double>::lowest()};

Window Widened(Window range, const Vector<float>& values) {
  for (const double value : values) {
    if (std::isfinite(value)) range = {std::min(range.low, value), std::max(range.high, value)};
  }
  return range;
}

Window OrZero(const Window& range) { return range.low <= range.high ? range : Window{0, 0}; }

}  // namespace

MiddlePlanes::MiddlePlanes(const ArraySource& volume) {
  const auto [slices, rows, cols] = volume.shape();
  slice_ = volume.Frame(MiddleIndex(slices));
  below_ = {slices, cols, volume.Read({{0, MiddleIndex(rows), 0}, {slices, 1, cols}})};
  right_ = {slices, rows, volume.Read({{0, 0, MiddleIndex(cols)}, {slices, rows, 1}})};
}

Image MiddlePlanes::Values() const {
  Image all(1, slice_.values.size() + below_.values.size() + right_.values.size());
  all.values << slice_.values, below_.values, right_.values;
  return all;
}

Image MiddlePlanes::Arranged(float background) const {
  constexpr Index kGap = 4;
  const Index slices = below_.rows;
  Image sheet(slice_.rows + kGap + slices, slice_.cols + kGap + slices, background);
  const auto grid = [](const Image& image) {
    return Eigen::Map<const Array2D>(image.values.data(), image.rows, image.cols);
  };
  Eigen::Map<Array2D> target(sheet.values.data(), sheet.rows, sheet.cols);
  target.topLeftCorner(slice_.rows, slice_.cols) = grid(slice_);
  target.bottomLeftCorner(slices, slice_.cols) = grid(below_);
  target.topRightCorner(slice_.rows, slices) = grid(right_).transpose();
  return sheet;
}

Window FiniteRange(const Vector<float>& values) { return OrZero(Widened(kNoValues, values)); }

Window FiniteRange(const ArraySource& array) {
  Window range = kNoValues;
  for (Index frame = 0; frame < array.shape()[0]; ++frame)
    range = Widened(range, array.Frame(frame).values);
  return OrZero(range);
}

}  // namespace splitray
