#include "splitray/core/matrix_operators.h"

#include "splitray/core/parallel.h"

namespace splitray {
namespace {

template <typename T>
void MultiplyByRows(const SparseMatrix<T>& matrix, const Vector<T>& x, Vector<T>& y) {
  constexpr Index kRowsPerTask = 128;
  ParallelBlocks(matrix.rows(), kRowsPerTask, [&](Index begin, Index length) {
    for (Index r = begin; r < begin + length; ++r) y[r] = matrix.row(r).dot(x.matrix());
  });
}

}  // namespace

template <typename T>
SparseOperator<T>::SparseOperator(SparseMatrix<T>&& matrix) : transpose_(matrix.transpose()) {
  matrix_.swap(matrix);  // Eigen 3.4's sparse matrices have no move constructor.
}

template <typename T>
void SparseOperator<T>::Multiply(const Vector<T>& x, Vector<T>& y) const {
  MultiplyByRows(matrix_, x, y);
}

template <typename T>
void SparseOperator<T>::MultiplyTranspose(const Vector<T>& y, Vector<T>& x) const {
  MultiplyByRows(transpose_, y, x);
}

template class SparseOperator<float>;
template class SparseOperator<double>;

}  // namespace splitray
