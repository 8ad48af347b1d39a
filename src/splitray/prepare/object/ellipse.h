#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "splitray/scan/geometry.h"

namespace splitray {

// The points p with (p − center)ᵀ·shape⁻¹·(p − center) ≤ 1.
struct Ellipse {
  // How far it reaches along a unit normal: its support function.
  double Reach(const Eigen::Vector2d& normal) const;
  double Chord(const Ray& ray) const;
  // The longer first.
  Eigen::Vector2d SemiAxes() const;

  Eigen::Vector2d center;
  Eigen::Matrix2d shape;
};

struct EllipseFit {
  Ellipse ellipse;
  double misfit;  // The RMS distance from it to the tangents.
  // The standard error of its reach, in the direction where that is largest.
  double reach_error;
};

// The ellipse, or with `round` the disc, that these rays touch most nearly, by least squares.
std::optional<EllipseFit> FitEllipse(const std::vector<Ray>& tangents, bool round);

}  // namespace splitray
