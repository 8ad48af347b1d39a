#include "splitray/core/series.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace splitray {

Series BlockMeans(std::span<const float> values, Index count) {
  const Index size = std::ssize(values);
  count = std::min(count, size);
  Series means(count);
  for (Index block = 0; block < count; ++block) {
    const Index first = block * size / count;
    const Index end = (block + 1) * size / count;
    means[block] = std::accumulate(values.begin() + first, values.begin() + end, 0.0) /
                   static_cast<double>(end - first);
  }
  return means;
}

Series LocalTrend(const Series& values, Index reach) {
  const Index size = std::ssize(values);
  const Index width = std::min(2 * reach + 1, size);
  const double middle = static_cast<double>(width - 1) / 2;
  const Vector<double> offsets = Vector<double>::LinSpaced(width, -middle, middle);
  Series trend(size);
  for (Index place = 0; place < size; ++place) {
    const Index first = std::clamp<Index>(place - reach, 0, size - width);
    const auto near = AsArray(values).segment(first, width);
    const double slope = width > 1 ? (offsets * near).sum() / offsets.square().sum() : 0;
    trend[place] = near.mean() + slope * (static_cast<double>(place - first) - middle);
  }
  return trend;
}

}  // namespace splitray
