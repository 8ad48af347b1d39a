#include "splitray/prepare/object/outline.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/parallel.h"
#include "splitray/prepare/object/shadow.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

std::vector<Ray> TangentsOf(const Ellipse& ellipse, double margin) {
  std::vector<Ray> tangents;
  for (int degrees = 0; degrees < 360; ++degrees) {
    const Eigen::Vector2d normal(std::cos(Radians(degrees)), std::sin(Radians(degrees)));
    tangents.push_back({normal.x(), normal.y(), ellipse.Reach(normal) + margin});
  }
  return tangents;
}

// Edges are placed to a fraction of a bin, and a real disc is round to about a part in 300.
// Over a narrow span, a thin ellipse can also touch the shadows of any two corners.
bool Fits(const EllipseFit& fit, double bin, bool all_sides_seen) {
  constexpr double kMostElongation = 3;
  const double radius = fit.ellipse.SemiAxes()[1];
  if (!all_sides_seen && fit.ellipse.SemiAxes()[0] > kMostElongation * radius) return false;
  return fit.misfit < std::max(0.4 * bin, 0.003 * radius) && fit.reach_error < 0.02 * radius;
}

}  // namespace

Outline Outline::Of(const Scan& scan) {
  const ShadowLevels levels(scan);
  const double bin = scan.geometry.axis_pitch();
  std::vector<Ray> edges = ShadowEdges(scan, levels.Faintest());
  for (const Kind kind : {Kind::kDisc, Kind::kEllipse}) {
    const std::optional<EllipseFit> fit = FitEllipse(edges, kind == Kind::kDisc);
    if (!fit || !Fits(*fit, bin, Coverage(scan.geometry.angles).missing.empty())) continue;
    return {kind, fit->ellipse, TangentsOf(fit->ellipse, fit->misfit + 2 * fit->reach_error)};
  }

  // The hull takes the innermost of many edges, and a corner's shadow fades in slowly. So each edge
  // is moved out by twice the way from there to where the shadow is twice as dark.
  const std::vector<Ray> darker = ShadowEdges(scan, 2 * levels.Faintest() - levels.air);
  for (size_t i = 0; i < edges.size(); ++i) {
    const double fade =
        darker.size() == edges.size() ? edges[i].distance - darker[i].distance : bin;
    edges[i].distance += bin + 2 * std::clamp(fade, 0.0, 8 * bin);
  }
  const Kind kind = edges.empty() ? Kind::kNone : Kind::kHull;
  return {.kind = kind, .bounds = std::move(edges)};
}

Vector<bool> Outline::Mask(const Grid& grid) const {
  constexpr double kOverlap = 0.25;  // A pixel that is a quarter inside counts.
  const auto x =
      Vector<double>::LinSpaced(grid.columns, grid.X(0), grid.X(2 * Middle(grid.columns)));
  Vector<bool> inside(grid.pixels());
  ParallelFor(grid.rows, [&](Index row) {
    double left = -INFINITY;
    double right = INFINITY;
    for (const Ray& bound : bounds) {
      const double room = bound.distance + kOverlap * grid.voxel -
                          grid.Y(static_cast<double>(row)) * bound.normal_y;
      if (bound.normal_x >= 0) {
        right = std::min(right, room / std::abs(bound.normal_x));
      } else {
        left = std::max(left, room / bound.normal_x);
      }
    }
    inside.segment(row * grid.columns, grid.columns) = x >= left && x <= right;
  });
  return inside;
}

}  // namespace splitray
