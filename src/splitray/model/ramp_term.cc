// The tolerance bounds the RMS of F(Ax − b) in each slice. F divides each ray by its σ, and filters
// each view by the square root of the ramp H of ramp_metric.h, scaled so that noise keeps its RMS.
//
// FA is far better conditioned than A, so projections reach this ball in half of the passes.

#include <algorithm>
#include <cmath>

#include "splitray/core/parallel.h"
#include "splitray/model/data_term.h"
#include "splitray/projectors/ramp_metric.h"
#include "splitray/sets/norm_balls.h"
#include "splitray/sets/product_set.h"

namespace splitray {
namespace {

ViewFilter RootOfRamp(const Geometry& geometry) {
  // Finer than this, a residual is mostly noise that no regular image fits. To weigh it more would
  // only loosen the ball for all else.
  constexpr double kPlateauInCyclesPerPixel = 0.07;
  Ramp H(geometry, Coverage(geometry.angles));
  H.plateau = std::min(H.plateau, kPlateauInCyclesPerPixel * geometry.axis_pitch());
  const Index length = ViewFilter::FastLength(geometry.bins);
  const auto count = static_cast<double>(length);
  double mean = 0;
  for (Index i = 0; i < length; ++i)
    mean += H(static_cast<double>(std::min(i, length - i)) / count) / count;
  return {geometry.bins, length, [&](double k) { return std::sqrt(H(k) / mean); }};
}

class RampTerm final : public DataTerm {
 public:
  RampTerm(Observations observations, const Geometry& geometry)
      : DataTerm(std::move(observations)), filter_(RootOfRamp(geometry)) {}

  double SliceResidual(const Vector<float>& Ax, Index slice) const override {
    return Norm(Filtered(slice, RaysOf(slice, Ax) - RaysOf(slice, b().values))) /
           std::sqrt(live_rays(slice));
  }

  double NoiseResidual() const override { return 1; }

  std::unique_ptr<ConvexSet<float>> Q(double tolerance) const override {
    std::vector<std::unique_ptr<ConvexSet<float>>> balls;
    for (Index slice = 0; slice < slices(); ++slice) {
      Vector<float> center = Filtered(slice, RaysOf(slice, b().values));
      const Vector<float> ones = Vector<float>::Ones(center.size());
      balls.push_back(std::make_unique<WeightedBall<float>>(
          std::move(center), ones,
          tolerance * share_of_tolerance(slice) * std::sqrt(live_rays(slice))));
    }
    if (balls.size() == 1) return std::move(balls.front());
    return std::make_unique<ProductSet<float>>(std::move(balls));
  }

  void Filter(Vector<float>& data) const override {
    Assign(data, inverse_sigma() * data);
    filter_.Apply(data);
  }

  void FilterTranspose(Vector<float>& data) const override {
    filter_.Apply(data);
    Assign(data, inverse_sigma() * data);
  }

 private:
  Vector<float> Filtered(Index slice, Vector<float> rays) const {
    rays *= RaysOf(slice, inverse_sigma());
    filter_.Apply(rays);
    return rays;
  }

  ViewFilter filter_;
};

std::unique_ptr<DataTerm> MakeRampTerm(Observations observations, const Geometry& geometry) {
  return std::make_unique<RampTerm>(std::move(observations), geometry);
}

}  // namespace

const DataTermKind kRampDataTerm = {MakeRampTerm};

}  // namespace splitray
