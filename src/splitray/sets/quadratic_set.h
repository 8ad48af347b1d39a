#pragma once

#include "splitray/sets/convex_set.h"

namespace splitray {

// {z : zᵀPz + ⟨q, z⟩ + r ≤ 0}.
class QuadraticSet final : public ConvexSetWithFunction<double> {
 public:
  // Throws an InputError unless P's symmetric part is positive semidefinite and the set has a
  // point.
  QuadraticSet(const Eigen::MatrixXd& P, const Vector<double>& q, double r);

  std::optional<Index> size() const override { return slopes_.size(); }
  void Project(Vector<double>& point) const override;
  double Violation(const Vector<double>& point) const override;
  Vector<double> Subgradient(const Vector<double>& point) const override;

 private:
  // The function is kept in P's eigenvectors, where it is a sum of one term for each coordinate.
  Vector<double> ToAxes(const Vector<double>& point) const;
  Vector<double> FromAxes(const Vector<double>& coordinates) const;
  double ValueOnAxes(const Vector<double>& coordinates) const;

  Eigen::MatrixXd axes_;
  Vector<double> curvatures_;
  Vector<double> slopes_;
  double constant_;
};

}  // namespace splitray
