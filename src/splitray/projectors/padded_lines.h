#pragma once

#include "splitray/core/array.h"
#include "splitray/projectors/ray_bundle.h"
#include "splitray/projectors/ray_path.h"

namespace splitray {

// A band of lines stays in the cache while a group of views crosses it.
inline constexpr Index kViewsPerGroup = 6;

// Wide enough for a packet that touches the image anywhere in a band to cross all of that band
// unchecked.
inline constexpr Index kLineMargin = kBandLines + 2 * Index{kMaxLanes};

// An odd number of cache lines from line to line spreads a band over the cache's sets.
constexpr Index PaddedStride(Index size) { return (CeilDiv(size + 2 * kLineMargin, 16) | 1) * 16; }

// The image's rows or columns as contiguous lines, with margins of zeros.
class PaddedLines {
 public:
  PaddedLines(const Vector<float>& image, const Grid& grid, bool by_columns);

  const float* line(Index i) const { return &values_[i * stride_ + kLineMargin]; }
  SliceLines lines() const { return lines_; }
  Index stride() const { return stride_; }

 private:
  SliceLines lines_;
  Index stride_;
  Vector<float> values_;
};

}  // namespace splitray
