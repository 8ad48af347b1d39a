#pragma once

#include <Eigen/SparseCore>

#include "splitray/core/linear_operator.h"

namespace splitray {

template <typename T>
using SparseMatrix = Eigen::SparseMatrix<T, Eigen::RowMajor, int>;

// A stored matrix. Its transpose is stored too, so that both products gather row by row and
// threads share no output.
template <typename T>
class SparseOperator final : public LinearOperator<T> {
 public:
  explicit SparseOperator(SparseMatrix<T>&& matrix);

  Index rows() const override { return matrix_.rows(); }
  Index cols() const override { return matrix_.cols(); }
  const SparseMatrix<T>& matrix() const { return matrix_; }

 private:
  void Multiply(const Vector<T>& x, Vector<T>& y) const override;
  void MultiplyTranspose(const Vector<T>& y, Vector<T>& x) const override;

  SparseMatrix<T> matrix_;
  SparseMatrix<T> transpose_;
};

}  // namespace splitray
