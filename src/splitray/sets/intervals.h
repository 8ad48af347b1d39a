#pragma once

#include <limits>
#include <utility>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/sets/convex_set.h"

namespace splitray {

// {z : |weight·(z − center)| ≤ radius for every value}. A weight of 0 leaves its value free.
template <typename T>
class Intervals final : public ConvexSet<T> {
 public:
  Intervals(Vector<T> center, const Vector<T>& weights, double radius)
      : center_(std::move(center)),
        half_widths_(
            (weights > 0)
                .select(static_cast<T>(radius) / weights, std::numeric_limits<T>::infinity())) {
    RequirePositive("the radius of the intervals", radius);
  }

  std::optional<Index> size() const override { return center_.size(); }
  void Project(Vector<T>& point) const override {
    Assign(point, point.max(center_ - half_widths_).min(center_ + half_widths_));
  }

  // The largest weighted deviation in radii, less 1.
  double Violation(const Vector<T>& point) const override {
    return Max((point - center_).abs() / half_widths_) - 1;
  }

 private:
  Vector<T> center_;
  Vector<T> half_widths_;
};

}  // namespace splitray
