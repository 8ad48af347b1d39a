#include "splitray/projectors/ray_bundle.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "splitray/core/parallel.h"
#include "splitray/projectors/ray_path.h"

namespace splitray {
namespace {

struct FanRay {
  RayPath path;
  bool forwards;  // Whether it runs toward lines of higher number.
};

std::vector<FanRay> TraceView(const Geometry& geometry, const std::vector<Ray>& at_zero,
                              Index view) {
  const double cos = std::cos(Radians(geometry.angles[view]));
  const double sin = std::sin(Radians(geometry.angles[view]));
  std::vector<FanRay> rays;
  rays.reserve(at_zero.size());
  for (const Ray& unturned : at_zero) {
    const Ray ray = unturned.Turned(cos, sin);
    const RayPath path = TraceRay(geometry, ray);
    // It runs along (−normal_y, normal_x), and rows count downwards.
    rays.push_back({path, (path.by_columns ? ray.normal_y : ray.normal_x) < 0});
  }
  return rays;
}

float UnevennessOf(std::span<const FanRay> rays) {
  double most = 0;
  for (size_t i = 2; i < rays.size(); ++i) {
    const double ratio = (rays[i].path.slope - rays[i - 1].path.slope) /
                         (rays[i - 1].path.slope - rays[i - 2].path.slope);
    most = std::max({most, ratio - 1, 1 / ratio - 1});
  }
  return static_cast<float>(most);
}

void PlaceSource(const Geometry& geometry, Index view, bool forwards, RayBundle& bundle) {
  const Index lines = SliceLines(geometry.grid(), bundle.by_columns).count;
  bundle.source_line = SourceLine(geometry, view, bundle.by_columns);
  // No ray reaches the image within a hair of the source, and there the rays have no order.
  constexpr double kHair = 1e-3;
  const auto edge =
      static_cast<Index>(std::clamp(std::ceil(bundle.source_line + (forwards ? kHair : -kHair)),
                                    0.0, static_cast<double>(lines)));
  bundle.first_line = forwards ? edge : 0;
  bundle.end_line = forwards ? lines : edge;
}

RayBundle BindBundle(const Geometry& geometry, Index view, Index first_bin,
                     std::span<FanRay> rays) {
  RayBundle bundle = {.by_columns = rays[0].path.by_columns,
                      .first_index = view * geometry.bins + first_bin,
                      .unevenness = UnevennessOf(rays)};
  PlaceSource(geometry, view, rays[0].forwards, bundle);
  if ((rays.back().path.slope < rays[0].path.slope) == rays[0].forwards) {
    std::ranges::reverse(rays);
    bundle.first_index += std::ssize(rays) - 1;
    bundle.index_step = -1;
  }
  bundle.starts.resize(rays.size());
  bundle.lengths.resize(rays.size());
  bundle.slopes.resize(rays.size() + kMaxLanes);
  bundle.low_starts.resize(rays.size() + kMaxLanes);
  // Rounded slopes err least when they pivot here.
  const Index middle = SliceLines(geometry.grid(), bundle.by_columns).count / 2;
  for (size_t i = 0; i < rays.size(); ++i) {
    const RayPath& path = rays[i].path;
    bundle.slopes[i] = static_cast<std::int32_t>(std::llrint(path.slope * kCrossingOne));
    bundle.starts[i] =
        std::llrint(path.Crossing(middle) * kCrossingOne) - middle * bundle.slopes[i];
    bundle.low_starts[i] = static_cast<std::int32_t>(bundle.starts[i]);
    bundle.lengths[i] = static_cast<float>(path.length);
  }
  return bundle;
}

// The first ray in [0, count) that is not `before`.
template <typename Predicate>
Index FirstRayNot(Index count, Predicate before) {
  Index first = 0;
  while (first < count) {
    const Index middle = (first + count) / 2;
    if (before(middle)) {
      first = middle + 1;
    } else {
      count = middle;
    }
  }
  return first;
}

}  // namespace

BundleBand::BundleBand(const RayBundle& whole, Index line_length, Index from_line, Index to_line)
    : bundle(whole),
      first_line(std::max(from_line, whole.first_line)),
      lines(std::min(to_line, whole.end_line) - first_line) {
  if (lines <= 0) return;
  const auto crossings = [&](Index ray) {
    return std::minmax(
        {bundle.Crossing(ray, first_line), bundle.Crossing(ray, first_line + lines - 1)});
  };
  begin =
      FirstRayNot(bundle.rays(), [&](Index ray) { return crossings(ray).second <= -kCrossingOne; });
  end = FirstRayNot(bundle.rays(),
                    [&](Index ray) { return crossings(ray).first < line_length * kCrossingOne; });
}

std::vector<RayBundle> BundleRays(const Geometry& geometry) {
  Geometry unturned = geometry;
  unturned.angles = {0};
  std::vector<Ray> at_zero(geometry.bins);
  for (Index bin = 0; bin < geometry.bins; ++bin) {
    at_zero[bin] = unturned.RayAt(0, static_cast<double>(bin));
  }

  std::vector<std::vector<RayBundle>> by_view(geometry.views());
  ParallelFor(geometry.views(), [&](Index view) {
    std::vector<FanRay> rays = TraceView(geometry, at_zero, view);
    for (auto first = rays.begin(); first != rays.end();) {
      const auto end = std::find_if(first, rays.end(), [&](const FanRay& ray) {
        return ray.path.by_columns != first->path.by_columns || ray.forwards != first->forwards;
      });
      by_view[view].push_back(BindBundle(geometry, view, first - rays.begin(), {first, end}));
      first = end;
    }
  });
  std::vector<RayBundle> bundles;
  for (std::vector<RayBundle>& view : by_view) std::ranges::move(view, std::back_inserter(bundles));
  return bundles;
}

}  // namespace splitray
