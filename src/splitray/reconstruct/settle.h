#pragma once

#include "splitray/reconstruct/projector.h"
#include "splitray/scan/scan.h"

namespace splitray {

// The options, with what they leave to the data decided from one slice. A volume is settled once,
// so that its slices look alike. Settling settled options changes nothing.
ReconstructOptions Settle(const Scan& scan, const Projector& projector, ReconstructOptions options);

}  // namespace splitray
