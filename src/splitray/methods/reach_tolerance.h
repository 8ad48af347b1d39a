#pragma once

#include "splitray/methods/methods.h"

namespace splitray {

// Moves x, which lies in C, until its residual is within the user's tolerance, or within what noise
// alone would leave if the user gave none. If that is out of reach, x ends as the closest iterate.
SolverSummary ReachTolerance(const MethodContext& context, FeasibilityMethod method,
                             Vector<float>& x);

}  // namespace splitray
