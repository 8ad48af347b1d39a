#pragma once

#include "splitray/model/problem.h"

namespace splitray {

// Whether these options leave dp-tv's prior to be chosen from the data, and the budget allows it.
bool ChoosesPrior(const ReconstructOptions& options, const ForwardModel& model);

// What the trials on this problem speak for. The user's strength multiplies the one that is chosen.
PriorChoice ChoosePrior(const Problem& problem, PriorEvidence evidence, double strength);

}  // namespace splitray
