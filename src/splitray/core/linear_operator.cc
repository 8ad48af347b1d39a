#include "splitray/core/linear_operator.h"

#include <random>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"

namespace splitray {
namespace {

void RequireApart(const void* x, const void* y) {
  if (x == y) throw InputError("a product cannot be taken in place; give it a vector of its own");
}

}  // namespace

template <typename T>
void LinearOperator<T>::Apply(const Vector<T>& x, Vector<T>& y) const {
  if (x.size() != cols()) {
    throw InputError("A has {} columns, but the vector has {} values", cols(), x.size());
  }
  RequireApart(&x, &y);
  y.resize(rows());
  Multiply(x, y);
}

template <typename T>
void LinearOperator<T>::ApplyTranspose(const Vector<T>& y, Vector<T>& x) const {
  if (y.size() != rows()) {
    throw InputError("A has {} rows, but the vector has {} values", rows(), y.size());
  }
  RequireApart(&x, &y);
  x.resize(cols());
  MultiplyTranspose(y, x);
}

template <typename T>
Vector<T> LinearOperator<T>::operator*(const Vector<T>& x) const {
  Vector<T> y;
  Apply(x, y);
  return y;
}

template <typename T>
double EstimateSquaredNorm(const LinearOperator<T>& A, Index max_steps,
                           const std::function<void(Vector<T>&)>& metric) {
  constexpr double kSettled = 1e-4;
  // A positive start lies close to the leading vector of a nonnegative matrix, and a random one
  // is orthogonal to that of no matrix.
  std::minstd_rand engine(1);
  std::uniform_real_distribution<T> uniform(0.5, 1.5);
  Vector<T> x = Vector<T>::NullaryExpr(A.cols(), [&] { return uniform(engine); });
  Vector<T> y;
  double estimate = Norm(x);
  for (Index step = 0; step < max_steps && estimate > 0; ++step) {
    Assign(x, x / static_cast<T>(estimate));
    A.Apply(x, y);
    if (metric) metric(y);
    A.ApplyTranspose(y, x);
    const double previous = std::exchange(estimate, Norm(x));
    if (step > 0 && estimate - previous < kSettled * estimate) break;
  }
  return estimate;
}

template class LinearOperator<float>;
template class LinearOperator<double>;
template double EstimateSquaredNorm(const LinearOperator<float>&, Index,
                                    const std::function<void(Vector<float>&)>&);
template double EstimateSquaredNorm(const LinearOperator<double>&, Index,
                                    const std::function<void(Vector<double>&)>&);

}  // namespace splitray
