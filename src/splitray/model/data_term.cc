#include "splitray/model/data_term.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/parallel.h"

namespace splitray {

DataTerm::DataTerm(Observations observations)
    : observations_(std::move(observations)),
      live_rays_(static_cast<double>(std::max<Index>((inverse_sigma() > 0).count(), 1))) {}

double DataTerm::RmsResidual(const Vector<float>& Ax) const {
  return Norm(inverse_sigma() * (Ax - b().values)) / std::sqrt(live_rays_);
}

void DataTerm::Prox(Vector<float>& u, float step) const {
  const auto pull = step * inverse_sigma().square();
  Assign(u, (u + pull * b().values) / (1 + pull));
}

const DataTermKind& KindOf(ToleranceShape shape) {
  constexpr const DataTermKind* kKinds[] = {SPLITRAY_DATA_TERMS(SPLITRAY_KIND_ADDRESS)};
  return *kKinds[static_cast<int>(shape)];
}

}  // namespace splitray
