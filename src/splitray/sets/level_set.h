#pragma once

#include <functional>
#include <utility>

#include "splitray/core/error.h"
#include "splitray/sets/half_space.h"

namespace splitray {

// {z : c(z) ≤ 0} for a convex function c. Solvers replace it at each iterate by the half-space
// under c's tangent there, as the paper does.
template <typename T>
class LevelSet final : public Constraint<T> {
 public:
  using Function = std::function<double(const Vector<T>&)>;
  using Subgradient = std::function<Vector<T>(const Vector<T>&)>;

  LevelSet(Function function, Subgradient subgradient)
      : function_(std::move(function)), subgradient_(std::move(subgradient)) {}

  explicit LevelSet(const std::shared_ptr<const ConvexSetWithFunction<T>>& set)
      : LevelSet([set](const Vector<T>& point) { return set->Violation(point); },
                 [set](const Vector<T>& point) { return set->Subgradient(point); }) {
    if (!set) throw InputError("a level set was given a null set; give it one");
    size_ = set->size();
  }

  std::optional<Index> size() const override { return size_; }

  double Violation(const Vector<T>& point) const override { return function_(point); }

  std::shared_ptr<const ConvexSet<T>> Enclose(const Vector<T>& point) const override {
    return std::make_shared<HalfSpace<T>>(subgradient_(point), point, function_(point));
  }

 private:
  Function function_;
  Subgradient subgradient_;
  std::optional<Index> size_;
};

}  // namespace splitray
