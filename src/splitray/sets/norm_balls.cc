#include "splitray/sets/norm_balls.h"

#include <limits>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"

namespace splitray {

L1Ball::L1Ball(Vector<double> center, double radius) : center_(std::move(center)), radius_(radius) {
  RequireWithin("the radius", radius, 0, 1e150);
}

// The nearest point moves each value toward the center by one threshold. What is left over the
// radius is convex and piecewise linear in that threshold, so Newton's method ends exactly, as soon
// as the number of values above it stops falling.
void L1Ball::Project(Vector<double>& point) const {
  if (!(Violation(point) > 0)) return;
  const auto sizes = (point - center_).abs();
  double threshold = 0;
  for (double before = static_cast<double>(point.size()) + 1;;) {
    const double above = Sum((sizes > threshold).cast<double>());
    if (above == 0 || above >= before) break;
    threshold += (Sum((sizes - threshold).max(0)) - radius_) / above;
    before = above;
  }
  Assign(point, center_ + (point - center_).sign() * (sizes - threshold).max(0));
}

double L1Ball::Violation(const Vector<double>& point) const {
  return Sum((point - center_).abs()) - radius_;
}

Vector<double> L1Ball::Subgradient(const Vector<double>& point) const {
  return (point - center_).sign();
}

template <typename T>
WeightedBall<T>::WeightedBall(Vector<T> center, const Vector<T>& weights, double radius)
    : center_(std::move(center)), squared_weights_(weights.square()), radius_(radius) {
  RequirePositive("the radius of a weighted ball", radius);
}

// The nearest point has z − c = (p − c) / (1 + μw²), where μ puts it on the surface. Newton's
// method on the reciprocal of the weighted distance rises to that μ without passing it, and takes
// one step when the weights are equal.
template <typename T>
void WeightedBall<T>::Project(Vector<T>& point) const {
  constexpr double kPrecision = 8 * std::numeric_limits<T>::epsilon();
  constexpr int kMaxSteps = 50;
  T multiplier = 0;
  for (int step = 0; step < kMaxSteps; ++step) {
    const auto shrink = (1 + multiplier * squared_weights_).inverse();
    const auto terms = squared_weights_ * ((point - center_) * shrink).square();
    const double squared_distance = Sum(terms);
    const double excess = std::sqrt(squared_distance) / radius_ - 1;
    if (excess <= kPrecision) break;
    multiplier +=
        static_cast<T>(excess * squared_distance / Sum(terms * squared_weights_ * shrink));
  }
  if (multiplier == 0) return;
  // As a correction to the point, so that free values keep every bit.
  const auto pull = multiplier * squared_weights_;
  Assign(point, point - (point - center_) * (pull / (1 + pull)));
}

template <typename T>
double WeightedBall<T>::Violation(const Vector<T>& point) const {
  return std::sqrt(Dot(squared_weights_, (point - center_).square())) / radius_ - 1;
}

template class WeightedBall<float>;
template class WeightedBall<double>;

}  // namespace splitray
