#pragma once

#include "splitray/sets/convex_set.h"

namespace splitray {

// {z : ‖z − center‖₁ − radius ≤ 0}.
class L1Ball final : public ConvexSetWithFunction<double> {
 public:
  L1Ball(Vector<double> center, double radius);

  std::optional<Index> size() const override { return center_.size(); }
  void Project(Vector<double>& point) const override;
  double Violation(const Vector<double>& point) const override;
  Vector<double> Subgradient(const Vector<double>& point) const override;

 private:
  Vector<double> center_;
  double radius_;
};

// {z : ‖weights ∘ (z − center)‖ ≤ radius}, an ellipsoid. A weight of 0 leaves its value free.
template <typename T>
class WeightedBall final : public ConvexSet<T> {
 public:
  WeightedBall(Vector<T> center, const Vector<T>& weights, double radius);

  std::optional<Index> size() const override { return center_.size(); }
  void Project(Vector<T>& point) const override;

  // The weighted distance from the center in radii, less 1.
  double Violation(const Vector<T>& point) const override;

 private:
  Vector<T> center_;
  Vector<T> squared_weights_;
  double radius_;
};

}  // namespace splitray
