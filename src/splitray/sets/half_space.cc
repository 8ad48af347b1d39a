#include "splitray/sets/half_space.h"

#include <limits>
#include <optional>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"

namespace splitray {
namespace {

struct Multipliers {
  double first;
  double second;
};

// The nearest point of two half-spaces is point − first·a.normal − second·b.normal.
template <typename T>
std::optional<Multipliers> SolveTwoCuts(const HalfSpace<T>& a, const HalfSpace<T>& b,
                                        const Vector<T>& point) {
  const double over_a = a.Violation(point);
  const double over_b = b.Violation(point);
  if (over_a <= 0 && over_b <= 0) return Multipliers{0, 0};
  const double aa = a.squared_norm();
  const double bb = b.squared_norm();
  if ((aa == 0 && over_a > 0) || (bb == 0 && over_b > 0)) return std::nullopt;

  const double ab = Dot(a.normal(), b.normal());
  if (over_a > 0 && over_b * aa <= over_a * ab) return Multipliers{over_a / aa, 0};
  if (over_b > 0 && over_a * bb <= over_b * ab) return Multipliers{0, over_b / bb};

  constexpr double kRounding = 16 * std::numeric_limits<T>::epsilon();
  const double determinant = aa * bb - ab * ab;
  if (determinant > kRounding * aa * bb) {
    return Multipliers{(over_a * bb - over_b * ab) / determinant,
                       (over_b * aa - over_a * ab) / determinant};
  }
  // Parallel: facing apart they share no point, unless only rounding parts their boundaries.
  const double distance_a = over_a / std::sqrt(aa);
  const double distance_b = over_b / std::sqrt(bb);
  const double farther = std::max(distance_a, distance_b);
  if (ab < 0 && distance_a + distance_b > kRounding * farther) return std::nullopt;
  return distance_a > distance_b ? Multipliers{over_a / aa, 0} : Multipliers{0, over_b / bb};
}

}  // namespace

template <typename T>
HalfSpace<T>::HalfSpace(Vector<T> normal, Vector<T> anchor, double excess)
    : normal_(std::move(normal)),
      anchor_(std::move(anchor)),
      excess_(excess),
      squared_norm_(SquaredNorm(normal_)) {
  if (normal_.size() != anchor_.size()) {
    throw InputError("a normal or subgradient has {} values, at a point of {}; they must agree",
                     normal_.size(), anchor_.size());
  }
}

template <typename T>
HalfSpace<T>::HalfSpace(const Vector<T>& normal, double offset)
    : HalfSpace(normal, Vector<T>::Zero(normal.size()), -offset) {}

template <typename T>
double HalfSpace<T>::Violation(const Vector<T>& point) const {
  return excess_ + Dot(normal_, point - anchor_);
}

template <typename T>
void HalfSpace<T>::Project(Vector<T>& point) const {
  if (const double over = Violation(point); over > 0 && squared_norm_ > 0) {
    Assign(point, point - static_cast<T>(over / squared_norm_) * normal_);
  }
}

template <typename T>
bool HalfSpace<T>::ProjectWithin(const HalfSpace& cut, Vector<T>& point) const {
  const std::optional<Multipliers> multipliers = SolveTwoCuts(*this, cut, point);
  if (!multipliers) return false;
  Assign(point, point - static_cast<T>(multipliers->first) * normal_ -
                    static_cast<T>(multipliers->second) * cut.normal_);
  return true;
}

template class HalfSpace<float>;
template class HalfSpace<double>;

}  // namespace splitray
