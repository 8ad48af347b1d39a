#include "splitray/phantom/solid.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace splitray {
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
