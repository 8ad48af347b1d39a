#pragma once

#include <utility>

#include "splitray/core/linear_operator.h"
#include "splitray/core/parallel.h"

namespace splitray {

// A full matrix. Threads take rows for one product and columns for the other.
class DenseOperator final : public LinearOperator<double> {
 public:
  explicit DenseOperator(Eigen::MatrixXd matrix) : matrix_(std::move(matrix)) {}

  Index rows() const override { return matrix_.rows(); }
  Index cols() const override { return matrix_.cols(); }

 private:
  static constexpr Index kLinesPerTask = 256;

  void Multiply(const Vector<double>& x, Vector<double>& y) const override {
    ParallelBlocks(rows(), kLinesPerTask, [&](Index first, Index count) {
      y.matrix().segment(first, count).noalias() = matrix_.middleRows(first, count) * x.matrix();
    });
  }

  void MultiplyTranspose(const Vector<double>& y, Vector<double>& x) const override {
    ParallelBlocks(cols(), kLinesPerTask, [&](Index first, Index count) {
      x.matrix().segment(first, count).noalias() =
          matrix_.middleCols(first, count).transpose() * y.matrix();
    });
  }

  Eigen::MatrixXd matrix_;
};

}  // namespace splitray
