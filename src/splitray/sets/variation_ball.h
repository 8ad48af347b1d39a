#pragma once

#include "splitray/sets/box.h"
#include "splitray/sets/total_variation.h"

namespace splitray {

// {z in a box : TV(z) ≤ radius}. Its function is the larger of TV(z)/radius − 1 and the box's.
//
// Its projection is iterative, and starts from where the last one ended. So one object serves one
// thread, and a result depends on earlier calls within the precision.
template <typename T>
class VariationBall final : public ConvexSetWithFunction<T> {
 public:
  // A projection lies in the set. It is the exact one on a radius that is smaller by about the
  // share `precision`.
  VariationBall(const Shape& shape, Box<T> box, double radius, double precision);

  std::optional<Index> size() const override { return box_.size(); }
  void Project(Vector<T>& point) const override;
  [[nodiscard]] bool ProjectWithin(const HalfSpace<T>& cut, Vector<T>& point) const override;
  double Violation(const Vector<T>& point) const override;
  Vector<T> Subgradient(const Vector<T>& point) const override;

 private:
  class DualAscent;

  // `cut` may be null. Returns whether the point was brought within it.
  bool Descend(const HalfSpace<T>* cut, Vector<T>& point) const;
  double Excess(const Vector<T>& point) const { return VariationOf(shape_, point) / radius_ - 1; }
  void PullInside(Vector<T>& point) const;

  Shape shape_;
  Box<T> box_;
  double radius_;
  double precision_;
  mutable GradientField<T> dual_;
  mutable double longest_dual_ = 0;  // The bound's multiplier.
};

}  // namespace splitray
