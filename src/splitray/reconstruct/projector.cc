#include "splitray/reconstruct/projector.h"

#include <cmath>

#include "splitray/core/error.h"
#include "splitray/core/statistics.h"
#include "splitray/projectors/fast_projector.h"
#include "splitray/projectors/system_matrix.h"

namespace splitray {
namespace {

void RequireFit(const SparseMatrix<float>& matrix, const Geometry& geometry) {
  if (matrix.rows() != geometry.rays()) {
    throw InputError("--matrix has {} rows; it needs one for each of the scan's {} x {} = {} rays",
                     matrix.rows(), geometry.views(), geometry.bins, geometry.rays());
  }
  if (matrix.cols() != geometry.pixels()) {
    throw InputError("--matrix has {} columns, but --size is {}; drop --size", matrix.cols(),
                     geometry.size);
  }
}

// Each view gives a pixel weights that sum to its length, times the number of bins that it spans.
double PixelLengthOf(const SparseMatrix<float>& matrix, const Geometry& geometry) {
  std::vector<double> sums(matrix.cols());
  for (Index i = 0; i < matrix.nonZeros(); ++i)
    sums[matrix.innerIndexPtr()[i]] += std::abs(matrix.valuePtr()[i]);
  std::erase(sums, 0);
  if (sums.empty()) throw InputError("--matrix is all zeros; check that it is the one you meant");
  return Median(std::move(sums)) * geometry.axis_pitch() / geometry.pixel_size /
         static_cast<double>(geometry.views());
}

}  // namespace

Geometry InPixelUnits(Geometry geometry) {
  const double pixel = std::exchange(geometry.pixel_size, 1);
  geometry.pitch /= pixel;
  geometry.source_to_axis /= pixel;
  geometry.source_to_detector /= pixel;
  return geometry;
}

Projector::Projector(const Geometry& geometry, const ReconstructOptions& options)
    : pixel_length_(geometry.pixel_size) {
  if (options.matrix) {
    RequireFit(*options.matrix, geometry);
    SparseMatrix<float> scaled = *options.matrix;
    pixel_length_ = PixelLengthOf(scaled, geometry);
    scaled.coeffs() /= static_cast<float>(pixel_length_);
    A_ = std::make_unique<SparseOperator<float>>(std::move(scaled));
  } else if (options.projector == ProjectorKind::kMatrix) {
    A_ = std::make_unique<SparseOperator<float>>(
        AssembleMatrix(InPixelUnits(geometry), options.memory));
  } else {
    A_ = std::make_unique<FastProjector>(InPixelUnits(geometry));
  }
}

Index ImageSizeOf(const SparseMatrix<float>& matrix) {
  const Index size = std::lround(std::sqrt(matrix.cols()));
  if (size * size != matrix.cols()) {
    throw InputError(
        "--matrix has {} columns, which is no square image; 'splitray solve' takes any shape",
        matrix.cols());
  }
  return size;
}

}  // namespace splitray
