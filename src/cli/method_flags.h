#pragma once

#include "cli/command_line.h"
#include "splitray/reconstruct/options.h"

namespace splitray::cli {

// The flags that state C and Q and steer a method. Files that they name are noted in `line`.
void AddMethodFlags(OptionTable& table, CommandLine& line, ReconstructOptions& options);

// The parameters of the paper's algorithms.
void AddStepFlags(OptionTable& table, StepParameters& parameters);

}  // namespace splitray::cli
