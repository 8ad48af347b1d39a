#pragma once

#include "splitray/prepare/input/line_integrals.h"

namespace splitray {

// A count at the detector's ceiling gives only an upper bound on its line integral. Where that
// bound leaves room for little matter over a whole patch, the rays there are taken as air, with a σ
// that grows with the bound. The others are masked.
void BoundClippedRays(const Image& counts, float ceiling, Measurements& measured);

}  // namespace splitray
