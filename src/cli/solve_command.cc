#include "cli/commands.h"
#include "cli/console.h"
#include "cli/interrupts.h"
#include "splitray/commands/commands.h"
#include "splitray/report/notes.h"

namespace splitray::cli {
namespace {

void PrintSolution(const SolveOptions& options, const Solution& solution) {
  constexpr Index kMostShown = 10;
  PrintField("method", fmt::format("{}, {} and {} in {:.3g} s",
                                   NameOf(kFeasibilityMethods, options.feasibility.method),
                                   Counted(solution.iterations, "iteration"),
                                   Counted(solution.passes, "pass", "passes"), solution.seconds));
  PrintField("status",
             fmt::format("{}: {}", StatusName(solution.status), StatusReason(solution.status)));
  PrintField("violation",
             fmt::format("{:.3g} of C, {:.3g} of Q", solution.violation_C, solution.violation_Q));
  const double* const x = solution.x.data();
  PrintField(
      "x", fmt::format("{:.10g}{}", fmt::join(x, x + std::min(solution.x.size(), kMostShown), ", "),
                       solution.x.size() > kMostShown ? ", ... (--report has them all)" : ""));
}

Solution SolveWithProgress(const SplitProblem& problem, const SolveOptions& options, bool quiet) {
  ProgressBar bar(quiet);
  return Solve(problem, options, [&](const Progress<double>& progress) {
    if (progress.iteration % 16 != 15)
      return true;  // A small problem iterates faster than text is made.
    bar.Show(static_cast<double>(progress.passes) / static_cast<double>(options.max_passes),
             fmt::format("pass {}, violation {:.3g}", progress.passes,
                         progress.remaining * options.feasibility.tolerance));
    return true;
  });
}

}  // namespace

ExitStatus RunSolve(CommandLine& line) {
  SolveCommand command(line);
  const Usage usage = {
      .forms = {"PROBLEM.json [options]", "--example 5.1|5.2 [options]"},
      .description =
          "Finds x in C with Ax in Q, in double precision. The manual's page on solving gives the "
          "file's format.",
      .examples = {"data/example-5.1.json --start=-2,-1,-5 --method dp --preset paper",
                   "--example 5.2 --rows 100 --columns 90 --seed 3 --report x.json"}};
  if (!line.Parse(usage, 0, 1)) return ExitStatus::kDone;

  const Solution solution = SolveWithProgress(command.Open(), command.options(), line.quiet());
  WriteOutputs([&](StagedOutputs& staged) { command.Stage(staged, solution); });
  if (!line.quiet()) PrintSolution(command.options(), solution);
  return ExitWith(Shortfalls(solution));
}

}  // namespace splitray::cli
