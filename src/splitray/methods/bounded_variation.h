#pragma once

#include "splitray/methods/methods.h"

namespace splitray {

// Runs a feasibility method as it is, on a C that also bounds the total variation.
MethodResult RunWithinVariation(const MethodContext& context, FeasibilityMethod method,
                                Vector<float>& x);

}  // namespace splitray
