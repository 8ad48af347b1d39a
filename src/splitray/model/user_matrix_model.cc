// The user's own A. The geometry gives only the shapes of the data and the image.

#include <algorithm>
#include <cmath>

#include "splitray/core/error.h"
#include "splitray/core/statistics.h"
#include "splitray/model/forward_model.h"
#include "splitray/projectors/ramp_metric.h"

namespace splitray {
namespace {

void RequireFit(const SparseMatrix<float>& matrix, const Geometry& geometry) {
  if (matrix.rows() != geometry.rays()) {
    throw InputError("--matrix has {} rows; it needs one for each of the scan's {} x {} = {} rays",
                     matrix.rows(), geometry.views(), geometry.bins, geometry.rays());
  }
  if (matrix.cols() != geometry.pixels()) {
    throw InputError("--matrix has {} columns, but --size gives {} pixels; make them agree",
                     matrix.cols(), geometry.pixels());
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

SparseMatrix<float> DividedBy(SparseMatrix<float> matrix, double divisor) {
  matrix.coeffs() /= static_cast<float>(divisor);
  return matrix;
}

class UserMatrixModel final : public ForwardModel {
 public:
  UserMatrixModel(const Geometry& geometry, const SparseMatrix<float>& matrix)
      : geometry_(geometry.InPixelUnits()),
        pixel_length_(PixelLengthOf(matrix, geometry)),
        A_(DividedBy(matrix, pixel_length_)) {}

  const LinearOperator<float>& A() const override { return A_; }
  const Geometry& geometry() const override { return geometry_; }
  double pixel_length() const override { return pixel_length_; }

  bool has_direct_inverse() const override { return false; }
  Vector<float> DirectInverse(const Image& /*data*/, FbpFilter /*filter*/,
                              bool /*truncated*/) const override {
    throw InputError("fbp works from the geometry, and cannot use --matrix; drop one of them");
  }

  // The ramp suits any matrix of line integrals, but its norm has to be measured.
  Preconditioner Precondition(const MeteredOperator<float>& budget, double data_step,
                              ImageStep length) const override {
    constexpr Index kMostPasses = 10;
    const RampMetric ramp(geometry_, data_step, length);
    return {[ramp](Vector<float>& data) { ramp.Apply(data); },
            ramp.MeasureImageStep(budget, std::min(kMostPasses, budget.passes_left() / 4))};
  }

  std::optional<Coarsening> Coarsened() const override { return std::nullopt; }
  ModelPtr WithViews(const std::vector<Index>& /*views*/) const override { return nullptr; }

 private:
  Geometry geometry_;
  double pixel_length_;
  SparseOperator<float> A_;
};

ModelPtr MakeUserMatrixModel(const Geometry& geometry, const ReconstructOptions& options) {
  RequireFit(*options.matrix, geometry);
  return std::make_shared<UserMatrixModel>(geometry, *options.matrix);
}

}  // namespace

// The matrix is in memory already, and its size does not follow from the geometry.
const ForwardModelKind kUserMatrixModel = {MakeUserMatrixModel,
                                           [](const Geometry&) { return 0.0; }};

Index ImageSizeOf(const SparseMatrix<float>& matrix) {
  const Index size = std::lround(std::sqrt(matrix.cols()));
  if (size * size != matrix.cols()) {
    throw InputError("--matrix has {} columns, which is no square image; give --size COLUMNSxROWS",
                     matrix.cols());
  }
  return size;
}

}  // namespace splitray
