#pragma once

#include <cmath>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/sets/half_space.h"

namespace splitray {

// {z : |⟨normal, z⟩ − offset| ≤ 0}.
class Hyperplane final : public ConvexSetWithFunction<double> {
 public:
  Hyperplane(const Vector<double>& normal, double offset) : below_(normal, offset) {
    RequirePositive("the length of the normal", Norm(normal));
  }

  std::optional<Index> size() const override { return below_.size(); }
  void Project(Vector<double>& point) const override {
    Assign(point, point - below_.Violation(point) / below_.squared_norm() * below_.normal());
  }

  double Violation(const Vector<double>& point) const override {
    return std::abs(below_.Violation(point));
  }

  Vector<double> Subgradient(const Vector<double>& point) const override {
    return std::copysign(1.0, below_.Violation(point)) * below_.normal();
  }

 private:
  HalfSpace<double> below_;
};

}  // namespace splitray
