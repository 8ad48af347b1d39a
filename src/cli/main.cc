#include <cstdio>
#include <new>

#include "cli/commands.h"
#include "cli/console.h"
#include "cli/process.h"
#include "splitray/core/error.h"
#include "splitray/core/instruction_sets.h"
#include "splitray/core/parallel.h"
#include "splitray/core/version.h"

namespace splitray::cli {
namespace {

struct Command {
  std::string_view name;
  std::string_view summary;
  ExitStatus (*run)(CommandLine&);
};

constexpr Command kCommands[] = {
    {"reconstruct", "reconstruct a scan, or a simulated phantom", RunReconstruct},
    {"info", "say what was understood of a scan", RunInfo},
    {"compare", "rank several methods on one scan, with a page of images and curves", RunCompare},
    {"score", "measure an image against a reference", RunScore},
    {"view", "make a page on which to look through a volume", RunView},
    {"export", "make a picture, a difference or a profile, or change the format", RunExport},
    {"simulate", "make a noisy scan of a phantom", RunSimulate},
    {"phantom", "draw a phantom, or list them", RunPhantom},
    {"matrix", "write the matrix A in Matrix Market format", RunMatrix},
    {"solve", "solve any split feasibility problem", RunSolve},
    {"paper", "rerun the experiments of Dang, Sun and Zhang (2019)", RunPaper},
};

void PrintOverview() {
  fmt::print("Splitray reconstructs CT images from noisy, sparse or limited-angle scans.\n\n");
  fmt::print("Usage: splitray COMMAND [options]\n       splitray COMMAND --help\n");
  fmt::print("       splitray --version\n\nCommands:\n");
  for (const Command& command : kCommands)
    fmt::print("  {:<13}{}\n", command.name, command.summary);
  fmt::print("\nExamples:\n  splitray reconstruct --phantom shepp-logan -o head.png\n");
  fmt::print("  splitray reconstruct scan.h5 -o image.tif\n");
}

ExitStatus Dispatch(const std::vector<std::string>& arguments) {
  if (arguments.empty()) throw InputError("no command is given; 'splitray --help' lists them");
  const std::string& first = arguments.front();
  if (first == "--help" || first == "-h" || first == "help") {
    PrintOverview();
    return ExitStatus::kDone;
  }
  if (first == "--version") {
    fmt::print("splitray {} ({} kernels)\n", kVersion, DefaultInstructionSet());
    return ExitStatus::kDone;
  }
  CommandLine line(arguments);
  return FindNamed(kCommands, "command", first).run(line);
}

ExitStatus Main(const std::vector<std::string>& arguments) {
  HandleSignals();
  ShareCoresAmong(1);
  try {
    const ExitStatus status = Dispatch(arguments);
    if (std::fflush(stdout) != 0) throw SystemError("cannot write to standard output");
    return status;
  } catch (const InputError& error) {
    PrintError(error.what());
    return ExitStatus::kBadInput;
  } catch (const std::bad_alloc&) {
    PrintError("out of memory; take fewer --slices at a time, or a smaller --size");
  } catch (const std::exception& error) {
    PrintError(error.what());
  }
  return ExitStatus::kSystemFailure;
}

}  // namespace

ExitStatus ExitWith(const std::vector<std::string>& shortfalls) {
  for (const std::string& shortfall : shortfalls) PrintError(shortfall);
  return shortfalls.empty() ? ExitStatus::kDone : ExitStatus::kToleranceNotMet;
}

}  // namespace splitray::cli

int main(int argc, char** argv) {
  return static_cast<int>(splitray::cli::Main({argv + 1, argv + argc}));
}
