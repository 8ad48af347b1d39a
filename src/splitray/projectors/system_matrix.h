#pragma once

#include <optional>

#include "splitray/core/matrix_operators.h"
#include "splitray/scan/cone_geometry.h"

namespace splitray {

inline constexpr double kBytesPerStoredWeight = 2 * (sizeof(float) + sizeof(int));  // In A and Aᵀ.

// Throws an InputError unless a matrix of this many bytes fits the memory, and its own indices.
void RequireMatrixFits(double bytes, std::optional<double> memory_limit);

// A close upper bound on the bytes that A and its transpose take when stored.
double StoredMatrixBytes(const Geometry& geometry);

// A as a sparse matrix: row view·bins + bin, column row·columns + column. Throws an InputError
// before any memory is taken if it cannot fit, or would exceed `memory_limit` bytes.
SparseMatrix<float> AssembleMatrix(const Geometry& geometry,
                                   std::optional<double> memory_limit = std::nullopt);

// The same for a cone. Its columns run over (slice, row, column).
double StoredConeMatrixBytes(const ConeGeometry& cone);
SparseMatrix<float> AssembleConeMatrix(const ConeGeometry& cone, RayOrder order = RayOrder::kByView,
                                       std::optional<double> memory_limit = std::nullopt);

}  // namespace splitray
