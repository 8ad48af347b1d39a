#include "splitray/sets/weighted_ball.h"

#include <limits>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"

namespace splitray {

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
