// The tolerance bounds |Ax − b|/σ for every live ray.

#include <cmath>

#include "splitray/model/data_term.h"
#include "splitray/sets/intervals.h"

namespace splitray {
namespace {

class BoxTerm final : public DataTerm {
 public:
  using DataTerm::DataTerm;

  double SliceResidual(const Vector<float>& Ax, Index slice) const override {
    return Max(RaysOf(slice, inverse_sigma()) *
               (RaysOf(slice, Ax) - RaysOf(slice, b().values)).abs());
  }

  // The largest size of n Gaussian values is about √(2 ln 2n).
  double NoiseResidual() const override { return std::sqrt(2 * std::log(2 * live_rays(0))); }

  std::unique_ptr<ConvexSet<float>> Q(double tolerance) const override {
    return std::make_unique<Intervals<float>>(b().values, inverse_sigma(), tolerance);
  }

  // The worst ray jumps about.
  bool is_steady() const override { return false; }
};

}  // namespace

const DataTermKind kBoxDataTerm = {MakeDataTerm<BoxTerm>};

}  // namespace splitray
