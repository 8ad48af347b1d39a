#include "splitray/core/series.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "splitray/core/statistics.h"

namespace splitray {
namespace {

double InnerProduct(const Series& one, const Series& other) {
  return std::inner_product(one.begin(), one.end(), other.begin(), 0.0);
}

double CountOf(const Series& values) { return std::max(static_cast<double>(values.size()), 1.0); }

}  // namespace

double MeanOf(const Series& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / CountOf(values);
}

double RmsOf(const Series& values) {
  return std::sqrt(InnerProduct(values, values) / CountOf(values));
}

double StandardDeviation(const Series& values) {
  return RmsOf(Plus(values, -MeanOf(values), Series(values.size(), 1)));
}

double RobustSigma(Series values) {
  for (double& value : values) value = std::abs(value);
  return kSigmaPerMedianDeviation * Median(std::move(values));
}

Series Plus(Series one, double factor, const Series& other) {
  for (size_t i = 0; i < one.size(); ++i) one[i] += factor * other[i];
  return one;
}

Series Steps(const Series& values) {
  Series steps;
  for (size_t i = 1; i < values.size(); ++i) steps.push_back(values[i] - values[i - 1]);
  return steps;
}

Series Picked(const Series& values, const std::vector<Index>& places) {
  Series picked(places.size());
  for (size_t i = 0; i < places.size(); ++i) picked[i] = values[places[i]];
  return picked;
}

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
  Series trend(size);
  for (Index place = 0; place < size; ++place) {
    const Index first = std::clamp<Index>(place - reach, 0, size - width);
    double sum = 0;
    double moment = 0;
    double inertia = 0;
    for (Index i = 0; i < width; ++i) {
      const double offset = static_cast<double>(i) - middle;
      sum += values[first + i];
      moment += offset * values[first + i];
      inertia += Square(offset);
    }
    const double slope = inertia > 0 ? moment / inertia : 0;
    trend[place] =
        sum / static_cast<double>(width) + slope * (static_cast<double>(place - first) - middle);
  }
  return trend;
}

// By Gram and Schmidt's method, passing over any series that those before it nearly span.
Series Unexplained(Series values, std::vector<Series> basis) {
  constexpr double kNegligible = 1e-12;
  for (size_t i = 0; i < basis.size(); ++i) {
    const double norm = InnerProduct(basis[i], basis[i]);
    if (norm < kNegligible * CountOf(values)) continue;
    values = Plus(values, -InnerProduct(values, basis[i]) / norm, basis[i]);
    for (size_t j = i + 1; j < basis.size(); ++j)
      basis[j] = Plus(basis[j], -InnerProduct(basis[j], basis[i]) / norm, basis[i]);
  }
  return values;
}

}  // namespace splitray
