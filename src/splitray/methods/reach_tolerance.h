#pragma once

#include "splitray/methods/methods.h"

namespace splitray {

// With no tolerance given, a residual this much above that of pure noise will do.
inline constexpr double kCloseToNoise = 0.1;

// Moves x, which lies in C, until its residual is within the user's tolerance, or within what noise
// alone would leave if the user gave none. If that is out of reach, x ends as the closest iterate.
SolverSummary ReachTolerance(const MethodContext& context, FeasibilityMethod method,
                             Vector<float>& x);
// The same within another C.
SolverSummary ReachTolerance(const MethodContext& context, const Constraint<float>& C,
                             FeasibilityMethod method, Vector<float>& x);

// Runs a feasibility method as it is, on a C that also bounds the total variation.
MethodResult RunWithinVariation(const MethodContext& context, FeasibilityMethod method,
                                Vector<float>& x);

}  // namespace splitray
