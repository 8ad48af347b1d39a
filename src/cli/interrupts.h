#pragma once

#include <functional>

#include "splitray/io/staged_outputs.h"
#include "splitray/report/json_report.h"

namespace splitray::cli {

// Ctrl-C then ends the program at once with status 130, and SIGTERM with 143.
void HandleSignals();

// Stages files and commits them. An interruption meanwhile waits until the staged files are
// removed, so it leaves nothing behind.
// With a tag, which StagedOutputs explains, they are committed durably.
void WriteOutputs(const std::function<void(StagedOutputs&)>& stage, const std::string& tag = "");

// Makes the message at an interruption mention --resume.
void OfferResuming();

void WriteReport(const Path& path, const Json& report);

}  // namespace splitray::cli
