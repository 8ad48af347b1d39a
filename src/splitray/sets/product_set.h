#pragma once

#include <algorithm>
#include <limits>
#include <memory>
#include <vector>

#include "splitray/sets/convex_set.h"

namespace splitray {

// The points whose consecutive parts, all of one size, each lie in a set of their own.
template <typename T>
class ProductSet final : public ConvexSet<T> {
 public:
  explicit ProductSet(std::vector<std::unique_ptr<ConvexSet<T>>> factors)
      : factors_(std::move(factors)) {}

  void Project(Vector<T>& point) const override {
    const Index size = point.size() / std::ssize(factors_);
    for (Index i = 0; i < std::ssize(factors_); ++i) {
      Vector<T> part = point.segment(i * size, size);
      factors_[i]->Project(part);
      point.segment(i * size, size) = part;
    }
  }

  // The largest of the parts'.
  double Violation(const Vector<T>& point) const override {
    const Index size = point.size() / std::ssize(factors_);
    double most = -std::numeric_limits<double>::infinity();
    for (Index i = 0; i < std::ssize(factors_); ++i)
      most = std::max(most, factors_[i]->Violation(point.segment(i * size, size)));
    return most;
  }

 private:
  std::vector<std::unique_ptr<ConvexSet<T>>> factors_;
};

}  // namespace splitray
