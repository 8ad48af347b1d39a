#pragma once

#include "splitray/flags/inputs.h"
#include "splitray/flags/request.h"
#include "splitray/model/options.h"

namespace splitray {

// The flags that state C and Q and steer a method. Files that they name are noted in `inputs`.
void AddMethodFlags(OptionTable& table, Inputs& inputs, ReconstructOptions& options);

// The parameters of the paper's algorithms.
void AddStepFlags(OptionTable& table, StepParameters& parameters);

}  // namespace splitray
