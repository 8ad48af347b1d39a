#pragma once

#include <Eigen/SparseCore>
#include <memory>

#include "splitray/core/linear_operator.h"
#include "splitray/prepare/pilot/pilot.h"

namespace splitray {

// A grid that holds the guess's object, in voxels. Throws an InputError if no instrument could be
// like that.
Grid PilotGrid(const ReducedScan& scan, const Instrument& guess);

// A for some views of a reduced scan, under a guess. A voxel is as wide as a joined bin. If the
// detector is turned, A projects on a larger, upright one, and interpolates from that.
class PilotModel final : public LinearOperator<float> {
 public:
  // It throws as PilotGrid does.
  PilotModel(const ReducedScan& scan, const Instrument& guess, const Grid& grid,
             const std::vector<Index>& views);

  // Of the upright detector.
  const ConeGeometry& geometry() const { return upright_; }
  // Those of the scan's own detector, in one row.
  const Geometry& rays() const { return rays_; }

  Index rows() const override { return detector_rows_ * rays_.rays(); }
  Index cols() const override { return projector_->cols(); }

 private:
  using Interpolation = Eigen::SparseMatrix<float, Eigen::RowMajor>;

  void Multiply(const Vector<float>& image, Vector<float>& data) const override;
  void MultiplyTranspose(const Vector<float>& data, Vector<float>& image) const override;

  Index detector_rows_;
  Geometry rays_;
  ConeGeometry upright_;
  std::unique_ptr<LinearOperator<float>> projector_;
  Interpolation interpolation_;  // Between frames. It is empty if the detector is upright.
};

}  // namespace splitray
