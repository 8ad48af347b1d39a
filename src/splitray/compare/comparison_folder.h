#pragma once

// The files that a comparison leaves.

#include <vector>

#include "splitray/compare/comparison_report.h"
#include "splitray/io/staged_outputs.h"

namespace splitray {

// Refuses, before any work is done, a folder that cannot be made or written, contenders whose files
// would have one name, and files that would replace an input.
void CheckComparisonFolder(const Path& folder, const std::vector<Contender>& contenders,
                           const std::vector<Path>& inputs);

// Makes the folder if it is not there.
void StageComparison(StagedOutputs& outputs, const Path& folder, const ComparisonReport& report);

// The images and sweeps in the folder that an earlier comparison left, and this one did not
// replace.
std::vector<Path> LeftOverFiles(const Path& folder, const ComparisonReport& report);

}  // namespace splitray
