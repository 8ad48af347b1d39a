#pragma once

// Deciding what the options leave to the data. Resolving resolved options changes nothing.

#include "splitray/model/forward_model.h"
#include "splitray/prepare/prepared_scan.h"

namespace splitray {

// Decides `max` and `two_level`, from one slice and its model.
ReconstructOptions ResolveMax(const Scan& scan, const ModelPtr& model, ReconstructOptions options);

// Decides those and the prior from the scan's sample slice, so that a volume's slices look alike.
// A scan of one row is left to choose its prior as it runs, which saves passes.
ReconstructOptions ResolveOptions(const PreparedScan& scan, const ModelPtr& model,
                                  ReconstructOptions options);

}  // namespace splitray
