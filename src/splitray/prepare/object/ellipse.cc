#include "splitray/prepare/object/ellipse.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

namespace splitray {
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
  constexpr int kGaussNewtonSteps = 12;
  constexpr size_t kLeastTangents = 10;
  if (tangents.size() < kLeastTangents) return std::nullopt;
  EllipseParameters parameters = FirstGuess(tangents);
  EllipseMatrix covariance;
  double variance = 0;
  for (int step = 0; step < kGaussNewtonSteps; ++step) {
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

}  // namespace splitray
