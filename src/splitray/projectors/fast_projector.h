#pragma once

#include <utility>

#include "splitray/core/linear_operator.h"
#include "splitray/projectors/backprojection.h"
#include "splitray/projectors/forward_projection.h"

namespace splitray {

// The matrix of AssembleMatrix, applied on the fly. Both products only gather, so they need no
// atomics and do not depend on the number of threads.
class FastProjector final : public LinearOperator<float> {
 public:
  explicit FastProjector(Geometry geometry, const Kernels& kernels = DefaultKernels())
      : geometry_(std::move(geometry)), kernels_(kernels) {
    geometry_.Validate();
  }

  Index rows() const override { return geometry_.rays(); }
  Index cols() const override { return geometry_.pixels(); }

 private:
  void Multiply(const Vector<float>& image, Vector<float>& sinogram) const override {
    ForwardProject(geometry_, kernels_, image, sinogram);
  }

  void MultiplyTranspose(const Vector<float>& sinogram, Vector<float>& image) const override {
    Backproject(geometry_, kernels_, Footprint::kTranspose, sinogram, image);
  }

  Geometry geometry_;
  Kernels kernels_;
};

}  // namespace splitray
