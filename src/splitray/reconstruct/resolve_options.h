#pragma once

// Deciding what the options leave to the data. Resolving resolved options changes nothing.

#include "splitray/model/forward_model.h"
#include "splitray/model/volume_model.h"
#include "splitray/scan/scan.h"

namespace splitray {

// Decides `max`, `two_level` and the prior from one slice and its model, so that all slices look
// alike.
ReconstructOptions ResolveOptions(const VolumeModel& volume, ReconstructOptions options);

}  // namespace splitray
