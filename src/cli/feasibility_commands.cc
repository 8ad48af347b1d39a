#include "cli/commands.h"
#include "cli/console.h"
#include "cli/process.h"
#include "splitray/commands/commands.h"
#include "splitray/report/json_report.h"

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

namespace {

constexpr std::string_view kPaperColumns =
    "{:<15}{:<9}{:>4}{:>9}{:>12}{:>10}{:>10}{:>10}{:>10}{:>8}\n";

void PrintPaperRow(const PaperRow& row, bool begins_table) {
  if (begins_table) {
    fmt::print("\n{}\n", row.table == 1 ? "Table 1: Example 5.1"
                                        : "Table 2: Example 5.2, as medians over the seeds");
    fmt::print(kPaperColumns, row.table == 1 ? "start" : "size", "method", "t", "printed",
               "iterations", "passes", "seconds", "c(x)", "q(Ax)", "solved");
  }
  const auto or_dash = [](const auto& value) { return value ? fmt::format("{}", *value) : "-"; };
  fmt::print(kPaperColumns, row.problem, NameOf(kFeasibilityMethods, row.method), or_dash(row.t),
             or_dash(row.printed_iterations), row.iterations, row.passes,
             fmt::format("{:.4f}", row.seconds), fmt::format("{:.1e}", row.violation_C),
             fmt::format("{:.1e}", row.violation_Q), fmt::format("{}/{}", row.solved, row.runs));
  std::fflush(stdout);
}

}  // namespace

ExitStatus RunPaper(CommandLine& line) {
  PaperOptions options;
  std::optional<Path> report;
  line.Group("Experiments");
  line.Add("seeds", "N", "random problems for each of Table 2's sizes; 20", Integer(options.seeds));
  line.Add("large-seeds", "N", "the same at 2000 x 1800, or 0 to leave it out; 1",
           Integer(options.large_seeds));
  line.Add("large-max-passes", "N", "the limit on passes at 2000 x 1800; 100000",
           Integer(options.large_max_passes));
  line.AddChoice("preset", "the step parameters of dp and dp-cut; paper", kStepPresets,
                 options.parameters);
  line.Add("report", "FILE.json", "write the rows", Text(report));
  const Usage usage = {
      .forms = {"[options]"},
      .description =
          "Reruns Tables 1 and 2 of Dang, Sun and Zhang (2019), and Example 5.2 "
          "at 2000 x 1800. Each run stops when max(c, q) is at most 1e-4. "
          "'printed' is the number of iterations in the paper.",
      .examples = {"--large-seeds 0 --report tables.json", "--preset default --large-seeds 0"}};
  if (!line.Parse(usage, 0, 0)) return ExitStatus::kDone;

  if (report) CheckOutputs({*report}, line.inputs().files());
  std::vector<PaperRow> rows;
  RunPaperTables(options, [&](const PaperRow& row) {
    if (!line.quiet()) PrintPaperRow(row, rows.empty() || rows.back().table != row.table);
    rows.push_back(row);
  });
  if (report) WriteReport(*report, PaperReport(line.invocation(), rows));
  return ExitStatus::kDone;
}

}  // namespace splitray::cli
