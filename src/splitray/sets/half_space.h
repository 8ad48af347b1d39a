#pragma once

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

}  // namespace splitray
