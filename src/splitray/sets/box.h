#pragma once

#include <limits>
#include <utility>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/sets/convex_set.h"

namespace splitray {

// {z : lower ≤ z ≤ upper}. Bounds may be infinite, and equal bounds fix a value, so this one set
// states nonnegativity, limits and a support.
template <typename T>
class Box final : public ConvexSetWithFunction<T> {
 public:
  Box(Vector<T> lower, Vector<T> upper) : lower_(std::move(lower)), upper_(std::move(upper)) {
    if (lower_.size() != upper_.size() || !(lower_ <= upper_).all()) {
      throw InputError("a box needs one upper bound for each lower bound, and none below it");
    }
  }

  const Vector<T>& lower() const { return lower_; }
  const Vector<T>& upper() const { return upper_; }

  std::optional<Index> size() const override { return lower_.size(); }
  void Project(Vector<T>& point) const override { Assign(point, point.max(lower_).min(upper_)); }

  // The most by which a value passes one of its bounds.
  double Violation(const Vector<T>& point) const override {
    return Max((lower_ - point).max(point - upper_).max(T{0}));
  }

  Vector<T> Subgradient(const Vector<T>& point) const override {
    Vector<T> subgradient = Vector<T>::Zero(point.size());
    if (Index worst = 0; (lower_ - point).max(point - upper_).maxCoeff(&worst) > 0) {
      subgradient[worst] = point[worst] > upper_[worst] ? 1 : -1;
    }
    return subgradient;
  }

 private:
  Vector<T> lower_;
  Vector<T> upper_;
};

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
