#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "splitray/core/array.h"

namespace splitray {

// The value of this rank from 0, interpolated between the two about it. It reorders the values.
template <typename T>
double ValueOfRank(std::vector<T>& values, double rank) {
  const auto below = values.begin() + static_cast<Index>(rank);
  std::ranges::nth_element(values, below);
  if (below + 1 == values.end()) return *below;
  const double above = *std::min_element(below + 1, values.end());
  return std::lerp(static_cast<double>(*below), above, rank - std::floor(rank));
}

// Drops most of the values that are far from this rank, and returns its rank among the rest.
double NarrowToRank(std::vector<float>& values, double rank);

// The value below which `fraction` of the values lie, interpolated as NumPy does. 0 if empty.
template <typename T>
double Quantile(std::vector<T> values, double fraction) {
  if (values.empty()) return 0;
  double rank = fraction * static_cast<double>(values.size() - 1);
  if constexpr (std::is_same_v<T, float>) rank = NarrowToRank(values, rank);
  return ValueOfRank(values, rank);
}

template <typename T>
double Quantile(const Vector<T>& values, double fraction) {
  return Quantile(std::vector<T>(values.begin(), values.end()), fraction);
}

// The place of the i-th of an even sample. Multiples of the golden ratio fall into step with no
// width of row.
constexpr Index PlaceOfSample(std::uint32_t i, Index size) {
  const std::uint32_t place = i * 0x9E3779B9U;
  return Index{place} * size >> 32;
}

// The same from an even sample of a large array, where a level is wanted and speed matters.
template <typename Expression>
double SampledQuantile(const Eigen::ArrayBase<Expression>& values, double fraction) {
  constexpr Index kSamples = 8192;
  if (values.size() <= kSamples) return Quantile(Vector<float>(values), fraction);
  std::vector<float> sample(kSamples);
  for (std::uint32_t i = 0; i < kSamples; ++i) sample[i] = values[PlaceOfSample(i, values.size())];
  return Quantile(std::move(sample), fraction);
}

template <typename Values>
double Median(Values&& values) {
  return Quantile(std::forward<Values>(values), 0.5);
}

// σ / median |x| for a centred normal distribution.
inline constexpr double kSigmaPerMedianDeviation = 1.4826;

}  // namespace splitray
