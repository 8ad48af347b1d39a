#include "splitray/priors/regularizer.h"

#include <cmath>

namespace splitray {

const PriorKind& KindOf(Prior prior) {
  constexpr const PriorKind* kKinds[] = {SPLITRAY_PRIORS(SPLITRAY_KIND_ADDRESS)};
  return *kKinds[static_cast<int>(OrTv(prior)) - 1];
}

}  // namespace splitray
