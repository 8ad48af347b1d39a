#pragma once

// What dp-tv's image has least of.

#include "splitray/core/names.h"

// The table of priors. A row has the enumerator, the name that users type, and the PriorKind that
// the prior's own file defines. New rows go last, since the enumerators' values are public.
#define SPLITRAY_PRIORS(ROW)           \
  ROW(kTv, "tv", kTotalVariationPrior) \
  ROW(kHuber, "huber", kHuberPrior)    \
  ROW(kCosine, "cosine", kCosinePrior) \
  ROW(kLearned, "learned", kLearnedPrior)

namespace splitray {

// kAuto is kLearned wherever that was fitted to serve, and kTv elsewhere.
enum class Prior { kAuto, SPLITRAY_PRIORS(SPLITRAY_ENUMERATOR) };

#define SPLITRAY_ROW(enumerator, name, kind) {name, Prior::enumerator},
inline constexpr Named<Prior> kPriors[] = {{"auto", Prior::kAuto}, SPLITRAY_PRIORS(SPLITRAY_ROW)};
#undef SPLITRAY_ROW

struct PriorChoice {
  Prior prior = Prior::kTv;
  double strength = 1;
};

// Release 0.2.0 chose its prior by trials, and reported what they showed. No trial is run now, so
// these keep the values by which a trial showed nothing.
struct PriorEvidence {
  double lean = 0;
  double slope = 0;
  double sharpness = 1;
  double smoothness = 1;
  double residual = 1;
};

}  // namespace splitray
