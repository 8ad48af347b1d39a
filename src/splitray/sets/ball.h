#pragma once

#include <utility>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/sets/convex_set.h"

namespace splitray {

// {z : ‖z − center‖ − radius ≤ 0}.
class Ball final : public ConvexSetWithFunction<double> {
 public:
  Ball(Vector<double> center, double radius) : center_(std::move(center)), radius_(radius) {
    RequireWithin("the radius", radius, 0, 1e150);
  }

  void Project(Vector<double>& point) const override {
    if (const double distance = Norm(point - center_); distance > radius_) {
      Assign(point, center_ + radius_ / distance * (point - center_));
    }
  }

  double Violation(const Vector<double>& point) const override {
    return Norm(point - center_) - radius_;
  }

  Vector<double> Subgradient(const Vector<double>& point) const override {
    return (point - center_).matrix().normalized();  // 0 at the center.
  }

 private:
  Vector<double> center_;
  double radius_;
};

}  // namespace splitray
