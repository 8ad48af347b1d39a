#pragma once

#include <memory>

#include "splitray/core/linear_operator.h"
#include "splitray/scan/geometry.h"

namespace splitray {

struct Kernels;

// The matrix of AssembleMatrix, applied on the fly. Its products need no atomics, and do not depend
// on the number of threads.
class FastProjector final : public LinearOperator<float> {
 public:
  explicit FastProjector(const Geometry& geometry);
  FastProjector(const Geometry& geometry, const Kernels& kernels);

  Index rows() const override { return beam_->rows(); }
  Index cols() const override { return beam_->cols(); }

 private:
  void Multiply(const Vector<float>& image, Vector<float>& sinogram) const override {
    beam_->Apply(image, sinogram);
  }

  void MultiplyTranspose(const Vector<float>& sinogram, Vector<float>& image) const override {
    beam_->ApplyTranspose(sinogram, image);
  }

  std::unique_ptr<LinearOperator<float>> beam_;
};

}  // namespace splitray
