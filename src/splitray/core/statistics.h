#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "splitray/core/array.h"

namespace splitray {

// The value below which `fraction` of the values lie, interpolated as NumPy does. 0 if empty.
template <typename T>
double Quantile(std::vector<T> values, double fraction) {
  if (values.empty()) return 0;
  const double rank = fraction * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<Index>(rank);
  std::ranges::nth_element(values, below);
  if (below + 1 == values.end()) return *below;
  const double above = *std::min_element(below + 1, values.end());
  return std::lerp(static_cast<double>(*below), above, rank - std::floor(rank));
}

template <typename T>
double Quantile(const Vector<T>& values, double fraction) {
  return Quantile(std::vector<T>(values.begin(), values.end()), fraction);
}

// The same from an even sample of a large array, where a level is wanted and speed matters.
template <typename Expression>
double SampledQuantile(const Eigen::ArrayBase<Expression>& values, double fraction) {
  constexpr Index kSamples = 8192;
  if (values.size() <= kSamples) return Quantile(Vector<float>(values), fraction);
  std::vector<float> sample(kSamples);
  // Multiples of the golden ratio fall into step with no width of row.
  for (std::uint32_t i = 0; i < kSamples; ++i) {
    const std::uint32_t place = i * 0x9E3779B9U;
    sample[i] = values[Index{place} * values.size() >> 32];
  }
  return Quantile(std::move(sample), fraction);
}

template <typename Values>
double Median(Values&& values) {
  return Quantile(std::forward<Values>(values), 0.5);
}

// σ / median |x| for a centred normal distribution.
inline constexpr double kSigmaPerMedianDeviation = 1.4826;

}  // namespace splitray
