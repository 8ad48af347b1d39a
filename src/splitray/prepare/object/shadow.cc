#include "splitray/prepare/object/shadow.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "splitray/core/parallel.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/evidence.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// The bin coordinate of the rise, counted along `values`. It must last, or it is a stray ray.
template <typename Values>
std::optional<double> FirstRise(const Values& values, double level) {
  for (Index bin = 0; bin + kLeastRun <= values.size(); ++bin) {
    if (values.segment(bin, kLeastRun).minCoeff() <= level) continue;
    if (bin == 0) break;
    return static_cast<double>(bin) - (values[bin] - level) / (values[bin] - values[bin - 1]);
  }
  return std::nullopt;
}

}  // namespace

ShadowLevels::ShadowLevels(const Scan& scan) : peak(Quantile(scan.sinogram.values, 0.999)) {
  const Image& sinogram = scan.sinogram;
  const Index width = std::clamp<Index>(sinogram.cols / 64, 1, 8);
  std::vector<float> border;
  for (Index view = 0; view < sinogram.rows; ++view) {
    for (Index bin = 0; bin < width; ++bin) {
      border.insert(border.end(), {sinogram(view, bin), sinogram(view, sinogram.cols - 1 - bin)});
    }
  }
  std::erase_if(border, [&](float value) { return std::abs(value) > kPlainShadow * peak; });
  air = Median(border);
  for (float& value : border) value = std::abs(value - static_cast<float>(air));
  air_noise = border.empty() ? scan.noise : kSigmaPerMedianDeviation * Median(std::move(border));
}

double ShadowLevels::Faintest() const { return std::max(At(0.02), air + 3 * air_noise); }

std::vector<Ray> ShadowEdges(const Scan& scan, double level) {
  const Geometry& geometry = scan.geometry;
  std::vector<Ray> edges;
  for (Index view = 0; view < geometry.views(); ++view) {
    if (const auto bin = FirstRise(scan.sinogram.row(view), level)) {
      const Ray ray = geometry.RayAt(view, *bin);
      edges.push_back({-ray.normal_x, -ray.normal_y, -ray.distance});
    }
    if (const auto bin = FirstRise(scan.sinogram.row(view).reverse(), level)) {
      edges.push_back(geometry.RayAt(view, static_cast<double>(geometry.bins - 1) - *bin));
    }
  }
  return edges;
}

namespace {

// (x, y, a, b, c), for the centre (x, y) and the shape [a + b, c; c, a − b].
using EllipseParameters = Eigen::Matrix<double, 5, 1>;
using EllipseMatrix = Eigen::Matrix<double, 5, 5>;

Ellipse EllipseOf(const EllipseParameters& p) {
  return {p.head<2>(), Eigen::Matrix2d{{p[2] + p[3], p[4]}, {p[4], p[2] - p[3]}}};
}

// Of the reach along `n`, with respect to the parameters.
EllipseParameters ReachGradient(const Ellipse& ellipse, const Eigen::Vector2d& n, bool round) {
  const double slope = 0.5 / std::sqrt(n.dot(ellipse.shape * n));
  const double free = round ? 0 : slope;
  return {n.x(), n.y(), slope, free * (Square(n.x()) - Square(n.y())), free * 2 * n.x() * n.y()};
}

// Halfway between the tangents, as a disc.
EllipseParameters FirstGuess(const std::vector<Ray>& tangents) {
  double radius = 0;
  for (const Ray& ray : tangents) radius += ray.distance / static_cast<double>(tangents.size());
  return {0, 0, Square(radius), 0, 0};
}

}  // namespace

double Ellipse::Reach(const Eigen::Vector2d& normal) const {
  return normal.dot(center) + std::sqrt(normal.dot(shape * normal));
}

double Ellipse::Chord(const Ray& ray) const {
  const Eigen::Vector2d normal(ray.normal_x, ray.normal_y);
  const double squared_reach = normal.dot(shape * normal);
  const double inside = squared_reach - Square(ray.distance - normal.dot(center));
  const double determinant = shape(0, 0) * shape(1, 1) - shape(0, 1) * shape(1, 0);
  return inside > 0 ? 2 * std::sqrt(determinant * inside) / squared_reach : 0;
}

Eigen::Vector2d Ellipse::SemiAxes() const {
  const double mean = shape.trace() / 2;
  const double spread = std::hypot(shape(0, 0) - mean, shape(0, 1));
  return {std::sqrt(mean + spread), std::sqrt(mean - spread)};
}

std::optional<EllipseFit> FitEllipse(const std::vector<Ray>& tangents, bool round) {
  if (std::ssize(tangents) < 2 * Index{EllipseParameters::SizeAtCompileTime}) return std::nullopt;
  EllipseParameters parameters = FirstGuess(tangents);
  EllipseMatrix covariance;
  double variance = 0;
  for (int step = 0; step < kMostRounds; ++step) {
    const Ellipse ellipse = EllipseOf(parameters);
    EllipseMatrix curvature = EllipseMatrix::Zero();
    if (round) curvature(3, 3) = curvature(4, 4) = 1;
    EllipseParameters pull = EllipseParameters::Zero();
    variance = 0;
    for (const Ray& ray : tangents) {
      const Eigen::Vector2d normal(ray.normal_x, ray.normal_y);
      const EllipseParameters gradient = ReachGradient(ellipse, normal, round);
      const double gap = ray.distance - ellipse.Reach(normal);
      curvature += gradient * gradient.transpose();
      pull += gap * gradient;
      variance += Square(gap) / static_cast<double>(tangents.size() - 5);
    }
    const Eigen::LLT<EllipseMatrix> cholesky(curvature);
    if (cholesky.info() != Eigen::Success || !curvature.allFinite()) return std::nullopt;
    covariance = cholesky.solve(EllipseMatrix::Identity());
    EllipseParameters change = covariance * pull;
    // A long step could leave a shape that is no ellipse.
    for (int cut = 0; cut < 30 && !(EllipseOf(parameters + change).SemiAxes()[1] > 0); ++cut)
      change /= 2;
    parameters += change;
  }

  EllipseFit fit = {EllipseOf(parameters), std::sqrt(variance), 0};
  for (int degrees = 0; degrees < 360; degrees += 10) {
    const EllipseParameters gradient =
        ReachGradient(fit.ellipse, {std::cos(Radians(degrees)), std::sin(Radians(degrees))}, round);
    fit.reach_error =
        std::max(std::sqrt(variance * gradient.dot(covariance * gradient)), fit.reach_error);
  }
  if (!std::isfinite(fit.reach_error + fit.ellipse.SemiAxes()[1])) return std::nullopt;
  return fit;
}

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
  constexpr double kMostElongation = 3;  // No rod or tube is flatter.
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
    double right = std::numeric_limits<double>::infinity();
    double left = -right;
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
