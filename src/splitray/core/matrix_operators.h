#pragma once

#include <Eigen/SparseCore>
#include <utility>

#include "splitray/core/linear_operator.h"
#include "splitray/core/parallel.h"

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

// A full matrix. Threads take rows for one product and columns for the other.
template <typename T>
class DenseOperator final : public LinearOperator<T> {
 public:
  explicit DenseOperator(Eigen::MatrixX<T> matrix) : matrix_(std::move(matrix)) {}

  Index rows() const override { return matrix_.rows(); }
  Index cols() const override { return matrix_.cols(); }

 private:
  static constexpr Index kLinesPerTask = 256;

  void Multiply(const Vector<T>& x, Vector<T>& y) const override {
    ParallelBlocks(rows(), kLinesPerTask, [&](Index first, Index count) {
      y.matrix().segment(first, count).noalias() = matrix_.middleRows(first, count) * x.matrix();
    });
  }

  void MultiplyTranspose(const Vector<T>& y, Vector<T>& x) const override {
    ParallelBlocks(cols(), kLinesPerTask, [&](Index first, Index count) {
      x.matrix().segment(first, count).noalias() =
          matrix_.middleCols(first, count).transpose() * y.matrix();
    });
  }

  Eigen::MatrixX<T> matrix_;
};

}  // namespace splitray
