#include "splitray/scan/angles.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace splitray {
namespace {

constexpr double kSameDirection = 1e-3;  // Degrees; above the rounding of float32 angles.

struct Direction {
  double angle;
  std::vector<Index> views;
};

std::vector<Direction> DistinctDirections(const std::vector<double>& angles) {
  std::vector<std::pair<double, Index>> sorted;
  for (Index view = 0; view < std::ssize(angles); ++view) {
    sorted.emplace_back(WrapAngle(angles[view] + kSameDirection / 2, 180), view);
  }
  std::ranges::sort(sorted);
  std::vector<Direction> directions;
  for (const auto& [angle, view] : sorted) {
    if (directions.empty() || angle - directions.back().angle > kSameDirection) {
      directions.push_back({angle, {}});
    }
    directions.back().views.push_back(view);
  }
  return directions;
}

// A gap is a missing wedge if it is wide, and much wider than the mean of the narrower ones.
void CloseMissingWedges(std::vector<double>& gaps) {
  constexpr double kLeastDegrees = 5;
  constexpr double kLeastRatio = 5;
  std::vector<double> sorted = gaps;
  std::ranges::sort(sorted);
  // Half of the gaps are always ordinary, so views that come in close pairs make no wedges.
  size_t ordinary = std::min(sorted.size() / 2 + 1, std::max<size_t>(sorted.size() - 1, 1));
  double total = std::accumulate(sorted.begin(), sorted.begin() + Index(ordinary), 0.0);
  const auto mean = [&] { return total / static_cast<double>(ordinary); };
  const auto wedge = [&] { return std::max(kLeastDegrees, kLeastRatio * mean()); };
  while (ordinary < sorted.size() && sorted[ordinary] <= wedge()) total += sorted[ordinary++];
  std::ranges::replace_if(
      gaps, [&](double gap) { return gap > sorted[ordinary - 1]; }, mean());
}

}  // namespace

std::vector<double> AngleRange::Spread(Index views) const {
  const auto intervals = static_cast<double>(std::max<Index>(endpoint ? views - 1 : views, 1));
  std::vector<double> angles(views);
  for (Index view = 0; view < views; ++view) {
    angles[view] = start + (stop - start) * static_cast<double>(view) / intervals;
  }
  return angles;
}

double WrapAngle(double degrees, double period) {
  const double wrapped = degrees - period * std::floor(degrees / period);
  return wrapped < period ? wrapped : 0;
}

Coverage::Coverage(const std::vector<double>& angles) : shares(angles.size()) {
  const std::vector<Direction> directions = DistinctDirections(angles);
  const size_t count = directions.size();
  if (count == 0) return;
  std::vector<double> gaps(count);  // From each direction to the next.
  for (size_t i = 0; i < count; ++i) {
    const double next = i + 1 < count ? directions[i + 1].angle : directions[0].angle + 180;
    gaps[i] = next - directions[i].angle;
  }
  widest_gap = std::ranges::max(gaps);
  CloseMissingWedges(gaps);
  for (size_t i = 0; i < count; ++i) {
    const double share = (gaps[i] + gaps[(i + count - 1) % count]) / 2;
    const std::vector<Index>& views = directions[i].views;
    for (const Index view : views) shares[view] = share / static_cast<double>(views.size());
    covered += share;
  }
  step = covered / static_cast<double>(count);
}

}  // namespace splitray
