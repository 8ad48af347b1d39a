#pragma once

// Statistics of a short run of numbers, such as one for each view or each bin.

#include <span>
#include <vector>

#include "splitray/core/array.h"

namespace splitray {

using Series = std::vector<double>;

// Each gives 0 for an empty series.
double MeanOf(const Series& values);
double RmsOf(const Series& values);
double StandardDeviation(const Series& values);
// The σ about 0, from the median size, which a few wild values cannot sway.
double RobustSigma(Series values);

// one + factor·other.
Series Plus(Series one, double factor, const Series& other);
// Each value less the one before.
Series Steps(const Series& values);
// The values at these places.
Series Picked(const Series& values, const std::vector<Index>& places);

// The means of `count` runs of about equal length, or the values themselves if there are fewer.
Series BlockMeans(std::span<const float> values, Index count);

// At each place, the line that best fits the values within `reach` of it.
Series LocalTrend(const Series& values, Index reach);

// What a least-squares fit by these series leaves.
Series Unexplained(Series values, std::vector<Series> basis);

inline std::span<const float> SpanOfRow(const Image& image, Index row) {
  return {image.values.data() + row * image.cols, static_cast<size_t>(image.cols)};
}

}  // namespace splitray
