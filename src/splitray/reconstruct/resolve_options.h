#pragma once

// Deciding what the options leave to the data. Resolving resolved options changes nothing.

#include "splitray/model/forward_model.h"
#include "splitray/scan/scan.h"

namespace splitray {

// Decides `max` and `two_level` from one slice and its model. For a volume it decides the prior
// too, so that the slices look alike. A slice by itself is left to pay for that choice from its
// budget.
ReconstructOptions ResolveOptions(const Scan& sample, const ModelPtr& model, bool for_volume,
                                  ReconstructOptions options);

}  // namespace splitray
