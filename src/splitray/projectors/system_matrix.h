#pragma once

#include <optional>

#include "splitray/core/sparse_operator.h"
#include "splitray/scan/geometry.h"

namespace splitray {

// A close upper bound on the bytes that A and its transpose take when stored.
double StoredMatrixBytes(const Geometry& geometry);

// A as a sparse matrix: row view·bins + bin, column row·size + column. Throws an InputError before
// any memory is taken if it cannot fit, or would exceed `memory_limit` bytes.
SparseMatrix<float> AssembleMatrix(const Geometry& geometry,
                                   std::optional<double> memory_limit = std::nullopt);

}  // namespace splitray
