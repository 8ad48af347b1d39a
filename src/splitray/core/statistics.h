#pragma once

#include <algorithm>
#include <cmath>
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

template <typename Values>
double Median(Values&& values) {
  return Quantile(std::forward<Values>(values), 0.5);
}

// σ / median |x| for a centred normal distribution.
inline constexpr double kSigmaPerMedianDeviation = 1.4826;

}  // namespace splitray
