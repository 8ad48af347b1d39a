#include "splitray/sets/convex_set.h"

#include <algorithm>
#include <limits>

#include "splitray/core/parallel.h"
#include "splitray/sets/half_space.h"

namespace splitray {
namespace {

struct Sample {
  double at;
  double value;
};

double SecantRoot(const Sample& a, const Sample& b) {
  return a.at + (b.at - a.at) * a.value / (a.value - b.value);
}

// Finds where a continuous, nonincreasing f falls to 0, given f(0) > 0 and a `guess` that does
// not pass the root. The last call of f is at the root. Returns false if f stays positive.
template <typename Function>
bool FindRoot(Function f, double f_at_zero, double guess, double relative_precision) {
  constexpr double kFarthest = 1e12;
  constexpr double kLongestStride = 100;
  constexpr int kMaxRefinements = 60;
  const double small = relative_precision * f_at_zero;

  Sample older = {0, f_at_zero};
  Sample newer = {guess, f(guess)};
  while (newer.value > small) {
    if (newer.at > kFarthest * guess) return false;
    // Aims a little past the secant's root, since f tends to flatten.
    const double reach = newer.value < older.value ? 1.1 * SecantRoot(older, newer) - newer.at / 10
                                                   : std::numeric_limits<double>::infinity();
    const double next = std::min(reach, kLongestStride * newer.at);
    older = std::exchange(newer, {next, f(next)});
  }
  // The Illinois form of regula falsi.
  for (int i = 0; i < kMaxRefinements && std::abs(newer.value) > small; ++i) {
    if (std::abs(newer.at - older.at) <= relative_precision * newer.at) break;
    const double next = SecantRoot(older, newer);
    const Sample newest = {next, f(next)};
    older = newest.value * newer.value < 0 ? newer : Sample{older.at, older.value / 2};
    newer = newest;
  }
  return true;
}

}  // namespace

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
  Assign(nearest, point);
  Project(nearest);
  return Norm(point - nearest);
}

template <typename T>
std::shared_ptr<const ConvexSet<T>> ConvexSet<T>::Enclose(const Vector<T>& /*point*/) const {
  return {std::shared_ptr<void>(), this};  // Owns nothing.
}

template class ConvexSet<float>;
template class ConvexSet<double>;

}  // namespace splitray
