#include "splitray/core/symmetric_matrix.h"

#include <opencv2/core.hpp>

namespace splitray {
namespace {

// OpenCV's matrices are row-major, so it sees the transpose.
cv::Mat TransposedView(Eigen::MatrixXd& square) {
  const auto size = static_cast<int>(square.rows());
  return {size, size, CV_64F, square.data()};
}

}  // namespace

// OpenCV's thresholds are absolute, so both functions first scale the entries to about 1.

Eigensystem Eigensystem::Of(const Eigen::MatrixXd& symmetric) {
  const Index size = symmetric.rows();
  const double largest = symmetric.cwiseAbs().maxCoeff();
  const double scale = largest > 0 ? largest : 1;
  Eigen::MatrixXd scaled = symmetric / scale;
  Eigensystem system = {Vector<double>(size), Eigen::MatrixXd(size, size)};
  cv::eigen(TransposedView(scaled),
            cv::Mat(static_cast<int>(size), 1, CV_64F, system.values.data()),
            TransposedView(system.vectors));
  system.values *= scale;
  return system;
}

std::optional<Eigen::MatrixXd> InverseOfPositive(const Eigen::MatrixXd& symmetric) {
  const auto rescale = [&](Eigen::MatrixXd& matrix) {
    for (Index i = 0; i < matrix.rows(); ++i) {
      for (Index j = 0; j < matrix.cols(); ++j)
        matrix(i, j) /= std::sqrt(symmetric(i, i) * symmetric(j, j));
    }
  };
  Eigen::MatrixXd scaled = symmetric;
  rescale(scaled);
  Eigen::MatrixXd inverse(scaled.rows(), scaled.cols());
  if (!std::isfinite(scaled.sum()) ||
      !(cv::invert(TransposedView(scaled), TransposedView(inverse), cv::DECOMP_CHOLESKY) > 0)) {
    return std::nullopt;
  }
  rescale(inverse);
  return inverse;
}

}  // namespace splitray
