#include "splitray/sets/quadratic_set.h"

#include <Eigen/Eigenvalues>

#include "splitray/core/error.h"
#include "splitray/core/root_finding.h"

namespace splitray {

QuadraticSet::QuadraticSet(const Eigen::MatrixXd& P, const Vector<double>& q, double r)
    : constant_(r) {
  constexpr double kRounding = 1e-12;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> eigen(
      Eigen::MatrixXd((P + P.transpose()) / 2));
  curvatures_ = eigen.eigenvalues();
  const double flat = kRounding * curvatures_.abs().maxCoeff();
  if (!(curvatures_.minCoeff() >= -flat)) {
    throw InputError("P has the eigenvalue {:g}, so the set is not convex; none may be negative",
                     curvatures_.minCoeff());
  }
  curvatures_ = (curvatures_ > flat).select(curvatures_, 0);
  axes_ = eigen.eigenvectors();
  slopes_ = ToAxes(q);

  const bool unbounded = (curvatures_ == 0 && slopes_.abs() > kRounding * q.abs().maxCoeff()).any();
  const double least = r - (curvatures_ > 0).select(slopes_.square() / (4 * curvatures_), 0).sum();
  if (!unbounded && least > kRounding * std::abs(r)) {
    throw InputError("the quadratic is never below {:g}, so its set is empty; lower r", least);
  }
}

// The nearest point is (z − μ·slopes) / (1 + 2μ·curvatures), for the μ that puts it on the
// boundary.
void QuadraticSet::Project(Vector<double>& point) const {
  constexpr double kPrecision = 1e-14;
  const Vector<double> start = ToAxes(point);
  const double excess = ValueOnAxes(start);
  const double steepness = (2 * curvatures_ * start + slopes_).square().sum();
  if (!(excess > 0 && steepness > 0)) return;
  Vector<double> nearest;
  const auto value = [&](double multiplier) {
    nearest = (start - multiplier * slopes_) / (1 + 2 * multiplier * curvatures_);
    return ValueOnAxes(nearest);
  };
  // A set with no interior is reached only in the limit, and the last trial is as good as that.
  FindRoot(value, excess, excess / steepness, kPrecision);
  point = FromAxes(nearest);
}

double QuadraticSet::Violation(const Vector<double>& point) const {
  return ValueOnAxes(ToAxes(point));
}

Vector<double> QuadraticSet::Subgradient(const Vector<double>& point) const {
  return FromAxes(2 * curvatures_ * ToAxes(point) + slopes_);
}

Vector<double> QuadraticSet::ToAxes(const Vector<double>& point) const {
  return axes_.transpose().lazyProduct(point.matrix());
}

Vector<double> QuadraticSet::FromAxes(const Vector<double>& coordinates) const {
  return axes_.lazyProduct(coordinates.matrix());
}

double QuadraticSet::ValueOnAxes(const Vector<double>& coordinates) const {
  return ((curvatures_ * coordinates + slopes_) * coordinates).sum() + constant_;
}

}  // namespace splitray
