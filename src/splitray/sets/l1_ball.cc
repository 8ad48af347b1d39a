#include "splitray/sets/l1_ball.h"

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

}  // namespace splitray
