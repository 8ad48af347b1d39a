#pragma once

// Choosing dp-tv's prior and its strength from the data. docs/methods.md gives the rule.

#include "splitray/reconstruct/methods.h"

namespace splitray {

// Whether these options leave the choice open. With a user's matrix there is no FBP to start from,
// and the first iterations say too little.
bool ChoosesPrior(const ReconstructOptions& options);

// Starts from x with plain TV, chooses from what a few iterations of that give, and runs on.
SolverSummary RunChoosingPrior(const MethodContext& context, Vector<float>& x);

// The same, up to the choice.
PriorChoice ChoosePrior(const Problem& problem, const LinearOperator<float>& A,
                        const ReconstructOptions& options);

}  // namespace splitray
