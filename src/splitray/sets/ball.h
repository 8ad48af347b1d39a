#pragma once

#include <utility>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/sets/convex_set.h"

namespace splitray {

// {z : ‖z − center‖ − radius ≤ 0}.
template <typename T>
class Ball final : public ConvexSetWithFunction<T> {
 public:
  Ball(Vector<T> center, double radius) : center_(std::move(center)), radius_(radius) {
    RequireWithin("the radius", radius, 0, 1e150);
  }

  std::optional<Index> size() const override { return center_.size(); }
  void Project(Vector<T>& point) const override {
    if (const double distance = Norm(point - center_); distance > radius_) {
      Assign(point, center_ + static_cast<T>(radius_ / distance) * (point - center_));
    }
  }

  double Violation(const Vector<T>& point) const override {
    return Norm(point - center_) - radius_;
  }

  Vector<T> Subgradient(const Vector<T>& point) const override {
    return (point - center_).matrix().normalized();  // 0 at the center.
  }

 private:
  Vector<T> center_;
  double radius_;
};

}  // namespace splitray
