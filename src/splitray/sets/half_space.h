#pragma once

#include <cmath>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/sets/convex_set.h"

namespace splitray {

// {z : excess + ⟨normal, z − anchor⟩ ≤ 0}.
//
// A cut lies very close to the iterate that made it. Measuring from that iterate, not from the
// origin, keeps the digits that tell the two apart. With a zero normal the set is the whole space,
// or empty if excess > 0; Project then moves nothing.
template <typename T>
class HalfSpace final : public ConvexSetWithFunction<T> {
 public:
  HalfSpace(Vector<T> normal, Vector<T> anchor, double excess);
  // {z : ⟨normal, z⟩ ≤ offset}.
  HalfSpace(const Vector<T>& normal, double offset);

  const Vector<T>& normal() const { return normal_; }
  double squared_norm() const { return squared_norm_; }

  // The left side of the inequality.
  double Violation(const Vector<T>& point) const override;
  Vector<T> Subgradient(const Vector<T>& /*point*/) const override { return normal_; }
  std::optional<Index> size() const override { return normal_.size(); }
  void Project(Vector<T>& point) const override;
  // In closed form.
  [[nodiscard]] bool ProjectWithin(const HalfSpace& cut, Vector<T>& point) const override;

 private:
  Vector<T> normal_;
  Vector<T> anchor_;
  double excess_;
  double squared_norm_;
};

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
