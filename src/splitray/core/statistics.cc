#include "splitray/core/statistics.h"

#include <limits>

namespace splitray {

// After Floyd and Rivest: a sample brackets the rank, and two sweeps with no branches keep what
// lies in the bracket. If the sample was unlucky, nothing is dropped.
double NarrowToRank(std::vector<float>& values, double rank) {
  constexpr Index kLeastValues = 4096;
  constexpr float kInfinity = std::numeric_limits<float>::infinity();
  const Index size = std::ssize(values);
  if (size < kLeastValues) return rank;

  std::vector<float> sample(static_cast<size_t>(std::pow(size, 0.6)));
  for (std::uint32_t i = 0; i < sample.size(); ++i) sample[i] = values[PlaceOfSample(i, size)];
  const auto samples = static_cast<double>(sample.size());
  const double expected = rank / static_cast<double>(size) * samples;
  const double slack = 1.5 * std::sqrt(samples);  // At least three standard deviations.
  const float low = expected > slack
                        ? static_cast<float>(ValueOfRank(sample, std::floor(expected - slack)))
                        : -kInfinity;
  const float high = expected + slack < samples - 1
                         ? static_cast<float>(ValueOfRank(sample, std::ceil(expected + slack)))
                         : kInfinity;

  Index below = 0;
  Index not_above = 0;
#pragma omp simd reduction(+ : below, not_above)
  for (Index i = 0; i < size; ++i) {
    below += values[i] < low ? 1 : 0;
    not_above += values[i] <= high ? 1 : 0;
  }
  if (!(low <= high) || rank < static_cast<double>(below) ||
      rank + 2 > static_cast<double>(not_above))
    return rank;

  Index kept = 0;
  for (const float value : values) {
    values[kept] = value;
    kept += static_cast<int>(value >= low) & static_cast<int>(value <= high);
  }
  values.resize(kept);
  return rank - static_cast<double>(below);
}

}  // namespace splitray
