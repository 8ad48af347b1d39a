// What a user should be told of a run, a line for each thing.

#pragma once

#include <string>
#include <vector>

#include "splitray/compare/comparison.h"
#include "splitray/flags/request.h"
#include "splitray/solvers/solve.h"

namespace splitray {

// Flags that have no effect. They are not refusals, so that one set of flags can serve several
// methods.
std::vector<std::string> IdleFlags(const Request& request, const ReconstructOptions& options);

// Images that lie far from the data or had none, and methods that failed.
std::vector<std::string> WarningsAbout(const PreparedScan& scan, const ReconstructOptions& options,
                                       const Reconstruction& result);
std::vector<std::string> WarningsAbout(const Comparison& comparison);

// Where a tolerance was not met.
std::vector<std::string> Shortfalls(const SliceSummary& summary);
std::vector<std::string> Shortfalls(const Comparison& comparison);
std::vector<std::string> Shortfalls(const Solution& solution);

}  // namespace splitray
