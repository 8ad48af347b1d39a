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

}  // namespace splitray
