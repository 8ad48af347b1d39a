#pragma once

// Statistics of a short run of numbers, such as one for each view or each bin.

#include <span>
#include <vector>

#include "splitray/core/array.h"
#include "splitray/core/statistics.h"

namespace splitray {

using Series = std::vector<double>;

// Arithmetic on a series is Eigen's, by way of these two.
inline Eigen::Map<const Vector<double>> AsArray(const Series& values) {
  return {values.data(), std::ssize(values)};
}
inline Series ToSeries(const Vector<double>& values) { return {values.begin(), values.end()}; }

// Each gives 0 for an empty series.
inline double MeanOf(const Series& values) { return values.empty() ? 0 : AsArray(values).mean(); }
inline double RmsOf(const Series& values) {
  return values.empty() ? 0 : std::sqrt(AsArray(values).square().mean());
}
inline double StandardDeviation(const Series& values) {
  return RmsOf(ToSeries(AsArray(values) - MeanOf(values)));
}
// The σ about `center`, from the median distance, which a few wild values cannot sway.
inline double RobustSigma(const Series& values, double center = 0) {
  return kSigmaPerMedianDeviation * Median(ToSeries((AsArray(values) - center).abs()));
}

inline Series Minus(const Series& one, const Series& other) {
  return ToSeries(AsArray(one) - AsArray(other));
}
// Each value less the one before.
inline Series Steps(const Series& values) {
  const Index count = std::max<Index>(std::ssize(values) - 1, 0);
  return ToSeries(AsArray(values).tail(count) - AsArray(values).head(count));
}
// The values at these places.
template <typename Value>
std::vector<Value> Picked(const std::vector<Value>& values, const std::vector<Index>& places) {
  std::vector<Value> picked(places.size());
  std::ranges::transform(places, picked.begin(), [&](Index place) { return values[place]; });
  return picked;
}

// At most `count` of the values, evenly spread.
template <typename Value>
std::vector<Value> EvenlyPicked(const std::vector<Value>& values, Index count) {
  std::vector<Value> picked(std::min(count, std::ssize(values)));
  for (size_t i = 0; i < picked.size(); ++i) picked[i] = values[i * values.size() / picked.size()];
  return picked;
}

// Runs of `count`, and then the rest.
template <typename Value>
std::vector<std::vector<Value>> InBatches(const std::vector<Value>& values, Index count) {
  std::vector<std::vector<Value>> batches(CeilDiv(std::ssize(values), count));
  for (Index i = 0; i < std::ssize(values); ++i) batches[i / count].push_back(values[i]);
  return batches;
}

// The means of `count` runs of about equal length, or the values themselves if there are fewer.
Series BlockMeans(std::span<const float> values, Index count);

// At each place, the line that best fits the values within `reach` of it.
Series LocalTrend(const Series& values, Index reach);

inline std::span<const float> SpanOfRow(const Image& image, Index row) {
  return {image.values.data() + row * image.cols, static_cast<size_t>(image.cols)};
}

}  // namespace splitray
