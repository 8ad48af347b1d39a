#pragma once

#include "splitray/methods/methods.h"
#include "splitray/model/problem.h"

namespace splitray {

// Whether these options leave dp-tv's prior to be chosen from the data, and the budget allows it.
bool ChoosesPrior(const ReconstructOptions& options, const ForwardModel& model);

// What the trials on this problem speak for. The user's strength multiplies the one that is chosen.
PriorChoice ChoosePrior(const Problem& problem, PriorEvidence evidence, double strength);

// The trials cost no more passes than this, which is about the least that a solve takes.
inline constexpr Index kTrialPasses = 8;

// Holds out every eighth view of a single slice, and takes a few iterations of TV and of the cosine
// frame on the others. The context's budget pays for them.
PriorEvidence TryPriors(const MethodContext& context);

}  // namespace splitray
