#include "splitray/methods/prior_choice.h"

#include <algorithm>
#include <cmath>

#include "splitray/methods/prior_trials.h"
#include "splitray/scan/angles.h"

namespace splitray {

bool ChoosesPrior(const ReconstructOptions& options, const ForwardModel& model) {
  constexpr Index kLeastViews = 4;
  return FindMethod(options.method).Has(Method::kHasPrior) && options.prior == Prior::kAuto &&
         !options.tolerance && !options.two_level.value_or(false) && model.has_direct_inverse() &&
         options.max_passes >= 2 * kTrialPasses && model.geometry().views() >= kLeastViews;
}

PriorChoice ChoosePrior(const Problem&, const PriorEvidence& evidence, double strength) {
  return {evidence.lean > 0.25 ? Prior::kCosine : Prior::kTv, strength};
}

}  // namespace splitray
