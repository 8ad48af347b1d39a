#pragma once

#include <vector>

#include "splitray/core/linear_operator.h"
#include "splitray/projectors/kernels.h"

namespace splitray {

// The matrix of AssembleMatrix for a fan beam, applied on the fly. Each ray of A, and each band of
// lines of Aᵀ, is summed by one thread, so neither depends on the number of threads.
class FanProjector final : public LinearOperator<float> {
 public:
  FanProjector(const Geometry& geometry, const Kernels& kernels);

  Index rows() const override { return rays_; }
  Index cols() const override { return grid_.pixels(); }

  // Aᵀ, with each weight divided by the distance from the source in pixels, as FBP needs.
  void BackprojectOverDistance(const Vector<float>& sinogram, Vector<float>& image) const;

 private:
  void Multiply(const Vector<float>& image, Vector<float>& sinogram) const override;
  void MultiplyTranspose(const Vector<float>& sinogram, Vector<float>& image) const override;
  void Scatter(const Vector<float>& sinogram, bool by_depth, Vector<float>& image) const;

  Grid grid_;
  Index rays_;
  Kernels kernels_;
  std::vector<RayBundle> bundles_;
};

}  // namespace splitray
