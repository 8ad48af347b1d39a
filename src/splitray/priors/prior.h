#pragma once

// What dp-tv's image has least of.

#include "splitray/core/names.h"

// The table of priors. A row has the enumerator, the name that users type, and the PriorKind that
// the prior's own file defines. New rows go last, since the enumerators' values are public.
#define SPLITRAY_PRIORS(ROW)           \
  ROW(kTv, "tv", kTotalVariationPrior) \
  ROW(kHuber, "huber", kHuberPrior)    \
  ROW(kCosine, "cosine", kCosinePrior)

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

// What a short trial of TV and one of the cosine frame showed of an object.
struct PriorEvidence {
  // The share of the cosine frame's image, in the blend of the two that best predicts views that
  // neither saw.
  double lean = 0;
  // The rest are of the object's inside. The median length of the gradient in the cosine frame's
  // image, in units of a ray's noise.
  double slope = 0;
  // The gradient's mean square in TV's image, over that after a Gaussian blur of one pixel.
  double sharpness = 1;
  // The gradient's typical size in the cosine frame's image, over the Laplacian's.
  double smoothness = 1;
  // The RMS of that image's residual/σ, over the rays that it saw through the object.
  double residual = 1;
};

}  // namespace splitray
