#include "splitray/sets/convex_set.h"

#include <limits>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/core/root_finding.h"
#include "splitray/sets/half_space.h"

namespace splitray {

template <typename T>
void ConvexSet<T>::FindNearest(const Vector<T>& point, Vector<T>& nearest) const {
  Assign(nearest, point);
  Project(nearest);
  if (nearest.size() != point.size()) {
    throw InputError("a projection turned {} values into {}; it must keep their number",
                     point.size(), nearest.size());
  }
}

// The nearest point is P(point − μ·normal), for the least μ ≥ 0 that puts it in the cut.
template <typename T>
bool ConvexSet<T>::ProjectWithin(const HalfSpace<T>& cut, Vector<T>& point) const {
  constexpr double kPrecision = 1000 * std::numeric_limits<T>::epsilon();
  Vector<T> trial;
  const auto excess = [&](double multiplier) {
    Assign(trial, point - static_cast<T>(multiplier) * cut.normal());
    Project(trial);
    return cut.Violation(trial);
  };
  if (const double uncut = excess(0); uncut > 0) {
    if (cut.squared_norm() == 0) return false;
    if (!FindRoot(excess, uncut, uncut / cut.squared_norm(), kPrecision)) return false;
  }
  point.swap(trial);
  return true;
}

template <typename T>
double ConvexSet<T>::Violation(const Vector<T>& point) const {
  Vector<T> nearest;
  FindNearest(point, nearest);
  return Norm(point - nearest);
}

template <typename T>
std::shared_ptr<const ConvexSet<T>> ConvexSet<T>::Enclose(const Vector<T>& /*point*/) const {
  return {std::shared_ptr<void>(), this};  // Owns nothing.
}

template class ConvexSet<float>;
template class ConvexSet<double>;

}  // namespace splitray
