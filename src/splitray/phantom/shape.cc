#include "splitray/phantom/shape.h"

#include <algorithm>
#include <cmath>

namespace splitray {
namespace {

// The chord of the square [−1, 1]² along p·u + q·v = offset, over ‖(p, q)‖: a trapezoid in offset.
double SquareProfile(double p, double q, double offset) {
  const double wide = std::max(std::abs(p), std::abs(q));
  const double narrow = std::min(std::abs(p), std::abs(q));
  const double inside = wide + narrow - std::abs(offset);
  if (inside <= 0) return 0;
  return inside >= 2 * narrow ? 2 / wide : inside / (wide * narrow);
}

}  // namespace

PhantomShape::PhantomShape(Kind kind, double value, double x, double y, double a, double b,
                           double degrees)
    : kind_(kind),
      value_(value),
      x_(x),
      y_(y),
      a_(a),
      b_(b),
      cos_(std::cos(Radians(degrees))),
      sin_(std::sin(Radians(degrees))) {}

double PhantomShape::ValueAt(double x, double y) const {
  const double u = ((x - x_) * cos_ + (y - y_) * sin_) / a_;
  const double v = ((y - y_) * cos_ - (x - x_) * sin_) / b_;
  if (kind_ == Kind::kGaussian) return value_ * std::exp(-(u * u + v * v) / 2);
  const double extent = kind_ == Kind::kEllipse ? u * u + v * v : std::max(u * u, v * v);
  return extent <= 1 ? value_ : 0;
}

// In the unit shape's coordinates the ray is p·u + q·v = offset, and areas shrink by a·b.
double PhantomShape::LineIntegral(const Ray& ray) const {
  const double p = a_ * (ray.normal_x * cos_ + ray.normal_y * sin_);
  const double q = b_ * (ray.normal_y * cos_ - ray.normal_x * sin_);
  const double offset = ray.distance - x_ * ray.normal_x - y_ * ray.normal_y;
  const double mass = value_ * a_ * b_;
  if (kind_ == Kind::kRectangle) return mass * SquareProfile(p, q, offset);
  const double spread = p * p + q * q;
  if (kind_ == Kind::kGaussian) {
    return mass * std::sqrt(2 * std::numbers::pi / spread) * std::exp(-Square(offset) / spread / 2);
  }
  return Square(offset) < spread ? mass * 2 * std::sqrt(spread - Square(offset)) / spread : 0;
}

bool PhantomShape::Reaches(double y, double margin) const {
  return kind_ == Kind::kGaussian ||
         std::abs(y - y_) <= margin + std::abs(a_ * sin_) + std::abs(b_ * cos_);
}

}  // namespace splitray
