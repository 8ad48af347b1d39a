#pragma once

#include "splitray/model/forward_model.h"

namespace splitray {

// The model of one slice whose A follows the rays of a geometry, however it computes its products.
// That gives it FBP, the ramp metric and coarser grids.
class RayModel final : public ForwardModel {
 public:
  // `A` is that of geometry.InPixelUnits(), as this kind computes it.
  RayModel(const ForwardModelKind& kind, const Geometry& geometry,
           std::unique_ptr<const LinearOperator<float>> A)
      : kind_(kind),
        geometry_(geometry.InPixelUnits()),
        pixel_length_(geometry.pixel_size),
        A_(std::move(A)) {}

  const LinearOperator<float>& A() const override { return *A_; }
  std::unique_ptr<const LinearOperator<float>> OnSlices(Index depth) const override;
  const Geometry& geometry() const override { return geometry_; }
  double pixel_length() const override { return pixel_length_; }

  bool has_direct_inverse() const override { return true; }
  Vector<float> DirectInverse(const Image& data, FbpFilter filter, bool truncated) const override;
  Preconditioner Precondition(const MeteredOperator<float>& budget, double data_step,
                              ImageStep length) const override;
  std::optional<Coarsening> Coarsened() const override;
  ModelPtr WithViews(const std::vector<Index>& views) const override;

 private:
  bool by_fourier() const { return &kind_ == &kFourierModel; }

  const ForwardModelKind& kind_;
  Geometry geometry_;
  double pixel_length_;
  std::unique_ptr<const LinearOperator<float>> A_;
};

}  // namespace splitray
