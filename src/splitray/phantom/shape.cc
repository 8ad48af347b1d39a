#include "splitray/phantom/shape.h"

#include <algorithm>
#include <cmath>
#include <limits>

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

namespace {

// Of the distance t along a ray.
struct Stretch {
  // Where |start + t·rate| ≤ 1.
  static Stretch WithinUnit(double start, double rate) {
    constexpr double kEndless = std::numeric_limits<double>::infinity();
    if (rate == 0) return std::abs(start) <= 1 ? Stretch{-kEndless, kEndless} : Stretch{0, 0};
    return {-start / rate - 1 / std::abs(rate), -start / rate + 1 / std::abs(rate)};
  }

  // Where ‖start + t·rate‖ ≤ 1.
  template <typename Point>
  static Stretch WithinBall(const Point& start, const Point& rate) {
    const double nearest = -start.dot(rate) / rate.squaredNorm();
    const double room = 1 - (start + nearest * rate).squaredNorm();
    const double half = std::sqrt(std::max(room, 0.0) / rate.squaredNorm());
    return {nearest - half, nearest + half};
  }

  Stretch Within(Stretch other) const {
    return {std::max(begin, other.begin), std::min(end, other.end)};
  }
  double length() const { return std::max(end - begin, 0.0); }

  double begin;
  double end;
};

}  // namespace

std::optional<PhantomShape> PhantomSolid::SectionAt(double height) const {
  const double w = (height - z) / c;
  if (std::abs(w) >= 1) return std::nullopt;
  const double scale = kind == Kind::kEllipsoid ? std::sqrt(1 - w * w) : 1;
  const auto flat =
      kind == Kind::kBox ? PhantomShape::Kind::kRectangle : PhantomShape::Kind::kEllipse;
  return PhantomShape(flat, value, x, y, scale * a, scale * b, degrees);
}

// In the coordinates that make it a unit ball, cylinder or cube.
void PhantomSolid::AddIntegrals(const RaySheet& sheet, Vector<double>& sums) const {
  const double cos = degrees == 0 ? 1 : std::cos(Radians(degrees));
  const double sin = degrees == 0 ? 0 : std::sin(Radians(degrees));
  const auto to_unit = [&](double along_x, double along_y) {
    return Eigen::Vector2d((along_x * cos + along_y * sin) / a,
                           (along_y * cos - along_x * sin) / b);
  };
  const Eigen::Vector2d start = to_unit(sheet.x - x, sheet.y - y);
  const Eigen::Vector2d rate = to_unit(sheet.dx, sheet.dy);
  const Stretch across = kind == Kind::kBox ? Stretch::WithinUnit(start.x(), rate.x())
                                                  .Within(Stretch::WithinUnit(start.y(), rate.y()))
                                            : Stretch::WithinBall(start, rate);
  if (across.length() == 0) return;

  const double height = (sheet.z - z) / c;
  for (Index ray = 0; ray < sums.size(); ++ray) {
    const double rise = sheet.Slope(ray) / c;
    const auto [low, high] =
        std::minmax({height + across.begin * rise, height + across.end * rise});
    if (low > 1 || high < -1) continue;
    const Stretch inside = kind == Kind::kEllipsoid
                               ? Stretch::WithinBall(Eigen::Vector3d(start.x(), start.y(), height),
                                                     Eigen::Vector3d(rate.x(), rate.y(), rise))
                               : across.Within(Stretch::WithinUnit(height, rise));
    sums[ray] += value * inside.length();
  }
}

}  // namespace splitray
