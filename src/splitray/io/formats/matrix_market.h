#pragma once

#include <string>

#include "splitray/core/matrix_operators.h"
#include "splitray/io/file.h"

namespace splitray {

// Coordinate or array; real, integer or pattern; general, symmetric or skew-symmetric. Repeated
// entries add.
template <typename T>
SparseMatrix<T> ReadMatrixMarket(const Path& path);

// Coordinate, real and general, with digits enough to read every value back exactly.
void WriteMatrixMarket(const Path& path, const SparseMatrix<float>& matrix,
                       const std::string& comment);

}  // namespace splitray
