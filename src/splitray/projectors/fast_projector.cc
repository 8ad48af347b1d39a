#include "splitray/projectors/fast_projector.h"

#include <utility>

#include "splitray/projectors/backprojection.h"
#include "splitray/projectors/fan_projector.h"
#include "splitray/projectors/forward_projection.h"

namespace splitray {
namespace {

class ParallelProjector final : public LinearOperator<float> {
 public:
  ParallelProjector(Geometry geometry, const Kernels& kernels)
      : geometry_(std::move(geometry)), kernels_(kernels) {}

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

}  // namespace

FastProjector::FastProjector(const Geometry& geometry)
    : FastProjector(geometry, DefaultKernels()) {}

FastProjector::FastProjector(const Geometry& geometry, const Kernels& kernels) {
  geometry.Validate();
  if (geometry.is_fan()) {
    beam_ = std::make_unique<FanProjector>(geometry, kernels);
  } else {
    beam_ = std::make_unique<ParallelProjector>(geometry, kernels);
  }
}

}  // namespace splitray
