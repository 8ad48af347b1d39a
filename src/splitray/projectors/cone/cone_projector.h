#pragma once

#include <mutex>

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

  // The most memory that it holds for its products.
  static double WorkBytes(const ConeGeometry& cone);

  Index rows() const override { return cone_.rays(); }
  Index cols() const override { return cone_.voxels(); }

 private:
  void Multiply(const Vector<float>& volume, Vector<float>& data) const override;
  void MultiplyTranspose(const Vector<float>& data, Vector<float>& volume) const override;
  float* Tables() const;

  ConeGeometry cone_;  // In pixel units.
  RayOrder order_;
  const Kernels& kernels_;
  Array2D ray_lengths_;  // (row, bin): the part of a weight that does not depend on the voxel.
  // Kept from one product to the next, since fresh memory would cost a fifth of the time.
  mutable std::mutex tables_mutex_;
  mutable Vector<float> tables_;
};

}  // namespace splitray
