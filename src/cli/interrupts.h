#pragma once

#include <functional>

#include "splitray/io/staged_outputs.h"
#include "splitray/report/json_report.h"

namespace splitray::cli {

// Ctrl-C then ends the program at once with status 130, and SIGTERM with 143.
void HandleSignals();

// Stages files and commits them. An interruption meanwhile waits until the staged files are
// removed, so it leaves nothing behind.
void WriteOutputs(const std::function<void(StagedOutputs&)>& stage);

void WriteReport(const Path& path, const Json& report);

}  // namespace splitray::cli
