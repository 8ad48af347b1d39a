#pragma once

#include <memory>

#include "splitray/reconstruct/options.h"
#include "splitray/scan/geometry.h"

namespace splitray {

// The same rays with lengths in pixels.
Geometry InPixelUnits(Geometry geometry);

// The matrix for the scans of one geometry, scaled so that a ray crosses a pixel with a weight of
// about 1.
class Projector {
 public:
  Projector(const Geometry& geometry, const ReconstructOptions& options);

  const LinearOperator<float>& A() const { return *A_; }
  // The factor that was taken out.
  double pixel_length() const { return pixel_length_; }

 private:
  std::unique_ptr<LinearOperator<float>> A_;
  double pixel_length_;
};

// The side of the square image that a user's matrix acts on.
Index ImageSizeOf(const SparseMatrix<float>& matrix);

}  // namespace splitray
