// The tolerance bounds the RMS of (Ax − b)/σ over each slice's live rays.

#include <cmath>

#include "splitray/model/data_term.h"
#include "splitray/sets/product_set.h"
#include "splitray/sets/weighted_ball.h"

namespace splitray {
namespace {

class BallTerm final : public DataTerm {
 public:
  using DataTerm::DataTerm;

  double SliceResidual(const Vector<float>& Ax, Index slice) const override {
    return RmsResidual(Ax, slice);
  }

  double NoiseResidual() const override { return 1; }

  std::unique_ptr<ConvexSet<float>> Q(double tolerance) const override {
    std::vector<std::unique_ptr<ConvexSet<float>>> balls;
    for (Index slice = 0; slice < slices(); ++slice) {
      balls.push_back(std::make_unique<WeightedBall<float>>(
          RaysOf(slice, b().values), RaysOf(slice, inverse_sigma()),
          tolerance * share_of_tolerance(slice) * std::sqrt(live_rays(slice))));
    }
    if (balls.size() == 1) return std::move(balls.front());
    return std::make_unique<ProductSet<float>>(std::move(balls));
  }
};

}  // namespace

const DataTermKind kBallDataTerm = {MakeDataTerm<BallTerm>};

}  // namespace splitray
