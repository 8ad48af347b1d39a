#pragma once

#include "cli/command_line.h"

namespace splitray::cli {

enum class ExitStatus {
  kDone = 0,
  kSystemFailure = 1,
  kBadInput = 2,
  kToleranceNotMet = 3,
};

// Prints them, and gives the status that they call for.
ExitStatus ExitWith(const std::vector<std::string>& shortfalls);

ExitStatus RunReconstruct(CommandLine& line);
ExitStatus RunCompare(CommandLine& line);
ExitStatus RunScore(CommandLine& line);
ExitStatus RunView(CommandLine& line);
ExitStatus RunExport(CommandLine& line);
ExitStatus RunExportProjections(CommandLine& line);
ExitStatus RunSimulate(CommandLine& line);
ExitStatus RunPhantom(CommandLine& line);
ExitStatus RunInfo(CommandLine& line);
ExitStatus RunMatrix(CommandLine& line);
ExitStatus RunSolve(CommandLine& line);
ExitStatus RunPaper(CommandLine& line);

}  // namespace splitray::cli
