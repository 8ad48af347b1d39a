#include "splitray/prepare/detector/median_of_five.h"

#include <algorithm>

namespace splitray {

void ExcessOverMedian(const float* values, const std::array<const float*, 4>& others, Index count,
                      float* excess) {
  using Values = Eigen::Map<const Vector<float>>;
  const auto other = [&](int i) { return Values(others[i], count); };
  const auto low = other(0).min(other(1)).max(other(2).min(other(3)));
  const auto high = other(0).max(other(1)).min(other(2).max(other(3)));
  const Values own(values, count);
  Eigen::Map<Vector<float>>(excess, count) = own - own.min(low.max(high)).max(low.min(high));
}

void ExcessAlongView(const float* values, Index stride, Index bins, float* excess) {
  Vector<float> padded(bins + 4 * stride);
  std::copy_n(values, bins, &padded[2 * stride]);
  for (Index i = 1; i <= 2 * stride; ++i) {
    padded[2 * stride - i] = values[i];
    padded[2 * stride + bins - 1 + i] = values[bins - 1 - i];
  }
  ExcessOverMedian(values,
                   {padded.data(), &padded[stride], &padded[3 * stride], &padded[4 * stride]}, bins,
                   excess);
}

}  // namespace splitray
