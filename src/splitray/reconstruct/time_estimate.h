#pragma once

#include "splitray/reconstruct/run_plan.h"

namespace splitray {

// About how long the default method will take on this machine, once the scan is calibrated. It
// times a small part of each kind of work, which takes up to a few seconds.
double EstimateSeconds(const VolumeModel& model, const RunPlan& plan,
                       const ReconstructOptions& resolved);

}  // namespace splitray
