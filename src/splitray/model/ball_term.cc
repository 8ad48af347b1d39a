// The tolerance bounds the RMS of (Ax − b)/σ over the live rays.

#include <cmath>

#include "splitray/model/data_term.h"
#include "splitray/sets/weighted_ball.h"

namespace splitray {
namespace {

class BallTerm final : public DataTerm {
 public:
  using DataTerm::DataTerm;

  double Residual(const Vector<float>& Ax) const override { return RmsResidual(Ax); }
  double NoiseResidual() const override { return 1; }

  std::unique_ptr<ConvexSet<float>> Q(double tolerance) const override {
    return std::make_unique<WeightedBall<float>>(b().values, inverse_sigma(),
                                                 tolerance * std::sqrt(live_rays()));
  }
};

}  // namespace

const DataTermKind kBallDataTerm = {MakeDataTerm<BallTerm>};

}  // namespace splitray
