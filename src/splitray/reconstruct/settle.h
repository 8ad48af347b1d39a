#pragma once

// Deciding what the options leave to the data. Settling settled options changes nothing.

#include "splitray/prepare/prepared_scan.h"
#include "splitray/reconstruct/projector.h"

namespace splitray {

// Decides `max` and `two_level`.
ReconstructOptions SettleMax(const Scan& scan, const Projector& projector,
                             ReconstructOptions options);

// Decides those and the prior from the scan's sample slice, so that a volume's slices look alike.
// A scan of one row is left to choose its prior as it runs, which saves passes.
ReconstructOptions Settle(const PreparedScan& scan, const Projector& projector,
                          ReconstructOptions options);

}  // namespace splitray
