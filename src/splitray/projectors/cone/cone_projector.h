#pragma once

#include <span>

#include "splitray/core/linear_operator.h"
#include "splitray/scan/cone_geometry.h"

namespace splitray {

struct Kernels;

// A cone's A, applied on the fly. Volumes are (slice, row, column). Its products do not depend on
// the number of threads.
//
// It is distance-driven, after De Man and Basu (Phys. Med. Biol. 49, 2004). A voxel stands for its
// section across x or y, whichever faces the source more, and that casts a rectangle on the
// detector. A ray's weight is the share of its pixel that the rectangle covers, times its length
// from one such section to the next.
class ConeProjector final : public LinearOperator<float> {
 public:
  explicit ConeProjector(const ConeGeometry& cone, RayOrder order = RayOrder::kByView);
  ConeProjector(const ConeGeometry& cone, RayOrder order, const Kernels& kernels);

  // The most memory that a product takes while it runs.
  static double WorkBytes(const ConeGeometry& cone);

  Index rows() const override { return cone_.rays(); }
  Index cols() const override { return cone_.voxels(); }

  // FDK's backprojection, which is not Aᵀ: each voxel gains the mean of each view over its shadow,
  // times (source_to_axis / its distance from the source)².
  void AddInterpolated(const Vector<float>& data, std::span<float> volume) const;

 private:
  void Multiply(const Vector<float>& volume, Vector<float>& data) const override;
  void MultiplyTranspose(const Vector<float>& data, Vector<float>& volume) const override;
  void AddBackprojected(const Vector<float>& data, bool is_fdk, std::span<float> volume) const;

  ConeGeometry cone_;  // In pixel units.
  RayOrder order_;
  const Kernels& kernels_;
  Array2D ray_lengths_;  // (row, bin): the part of a weight that does not depend on the voxel.
};

}  // namespace splitray
