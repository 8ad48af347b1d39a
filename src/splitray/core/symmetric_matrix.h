#pragma once

// Decompositions of symmetric matrices. They go through OpenCV, which has them compiled already:
// Eigen's are templates, and each takes as long to compile as a folder of ours.

#include <optional>

#include "splitray/core/array.h"

namespace splitray {

// The matrix is vectors · diag(values) · vectorsᵀ.
struct Eigensystem {
  static Eigensystem Of(const Eigen::MatrixXd& symmetric);

  Vector<double> values;
  Eigen::MatrixXd vectors;
};

// Nothing if the matrix is not positive definite, as far as rounding can tell.
std::optional<Eigen::MatrixXd> InverseOfPositive(const Eigen::MatrixXd& symmetric);

}  // namespace splitray
