#pragma once

#include "splitray/methods/methods.h"

namespace splitray {

// The trials cost no more passes than this, which is about the least that a solve takes.
inline constexpr Index kTrialPasses = 8;

// Holds out every eighth view of a single slice, and takes a few iterations of TV and of the cosine
// frame on the others. The context's budget pays for them.
PriorEvidence TryPriors(const MethodContext& context);

}  // namespace splitray
