#pragma once

// What `reconstruct` says of a run.

#include "cli/commands.h"
#include "splitray/quality/scores.h"
#include "splitray/reconstruct/reconstruct.h"

namespace splitray::cli {

// Notes on flags that have no effect. They are not refusals, so that one set of flags can serve
// several methods.
std::vector<std::string> IdleFlags(const CommandLine& line, const ReconstructOptions& options);

std::optional<Scores> ScoreAgainstTruth(const PreparedScan& scan, const Reconstruction& result);

void PrintResult(const PreparedScan& scan, const ReconstructOptions& wanted,
                 const Reconstruction& result);

// Says so if the image fits the data badly, or misses the tolerance.
ExitStatus JudgeFit(const ReconstructOptions& options, const SliceSummary& summary);

}  // namespace splitray::cli
