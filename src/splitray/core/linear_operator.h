#pragma once

#include <functional>

#include "splitray/core/array.h"

namespace splitray {

// A matrix, known by its products. Implement the four pure functions to bring your own.
template <typename T>
class LinearOperator {
 public:
  virtual ~LinearOperator() = default;

  virtual Index rows() const = 0;
  virtual Index cols() const = 0;

  // y = Ax. Checks x's size and resizes y.
  void Apply(const Vector<T>& x, Vector<T>& y) const;
  // x = Aᵀy. Checks y's size and resizes x.
  void ApplyTranspose(const Vector<T>& y, Vector<T>& x) const;

  Vector<T> operator*(const Vector<T>& x) const;

 private:
  // Both vectors have the right size; the output's contents are to be overwritten.
  virtual void Multiply(const Vector<T>& x, Vector<T>& y) const = 0;
  virtual void MultiplyTranspose(const Vector<T>& y, Vector<T>& x) const = 0;
};

// ‖A‖² = ρ(AᵀA) by the power method, from below. Each step is one pass. With a symmetric
// `metric` S, it is ρ(AᵀSA).
template <typename T>
double EstimateSquaredNorm(const LinearOperator<T>& A, Index max_steps,
                           const std::function<void(Vector<T>&)>& metric = {});

}  // namespace splitray
