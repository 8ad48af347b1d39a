// What a user should be told of a run, a line for each thing.

#pragma once

#include <string>
#include <vector>

#include "splitray/reconstruct/reconstruct.h"
#include "splitray/solvers/solve.h"

namespace splitray {

// Images that lie far from the data or had none.
std::vector<std::string> WarningsAbout(const PreparedScan& scan, const ReconstructOptions& options,
                                       const Reconstruction& result);

// Where a tolerance was not met.
std::vector<std::string> Shortfalls(const SliceSummary& summary);
std::vector<std::string> Shortfalls(const Solution& solution);

}  // namespace splitray
