#pragma once

#include "splitray/reconstruct/reconstruct.h"

namespace splitray::cli {

// What `reconstruct` says of a run.
void PrintResult(const PreparedScan& scan, const ReconstructOptions& wanted,
                 const Reconstruction& result);

}  // namespace splitray::cli
