#pragma once

// What dp-tv's image has least of.

#include "splitray/core/names.h"

// The table of priors. A row has the enumerator, the name that users type, and the PriorKind that
// the prior's own file defines. New rows go last, since the enumerators' values are public.
#define SPLITRAY_PRIORS(ROW)           \
  ROW(kTv, "tv", kTotalVariationPrior) \
  ROW(kHuber, "huber", kHuberPrior)

namespace splitray {

// kAuto chooses one of the others, and its weight, from the data.
enum class Prior { kAuto, SPLITRAY_PRIORS(SPLITRAY_ENUMERATOR) };

#define SPLITRAY_ROW(enumerator, name, kind) {name, Prior::enumerator},
inline constexpr Named<Prior> kPriors[] = {{"auto", Prior::kAuto}, SPLITRAY_PRIORS(SPLITRAY_ROW)};
#undef SPLITRAY_ROW

struct PriorChoice {
  Prior prior = Prior::kTv;
  double strength = 1;
};

}  // namespace splitray
