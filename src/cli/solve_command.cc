#include "cli/commands.h"
#include "cli/console.h"
#include "cli/interrupts.h"
#include "cli/method_flags.h"
#include "splitray/core/error.h"
#include "splitray/io/problem_file.h"
#include "splitray/report/json_report.h"
#include "splitray/solvers/paper_examples.h"

namespace splitray::cli {
namespace {

// The flags that choose the problem.
class ProblemFlags {
 public:
  explicit ProblemFlags(CommandLine& line) : line_(line) {
    line.Group("Problem");
    line.Add("example", "5.1|5.2", "one of the paper's examples, in place of PROBLEM.json",
             Choice(kExamples, random_example_));
    line.Add("rows", "M", "of A in Example 5.2; 20", Integer(rows_));
    line.Add("columns", "N", "of A in Example 5.2; 10", Integer(columns_));
    line.Add("seed", "N", "of Example 5.2; 1", Integer(seed_));
    line.Add("start", "X1,X2,...", "the first iterate; from the file, else zeros",
             [this](const auto& flag, const auto& value) {
               for (const std::string_view field : Split(value, ','))
                 start_.push_back(ParseNumber("a value of " + flag, field));
             });
    line.Add("projection", "exact|relaxed",
             "project on both sets, or on the paper's half-spaces; from the file, else exact but "
             "for a quadratic",
             Choice(kProjections, projection_));
  }

  SplitProblem Open() const {
    SplitProblem problem = OpenAsStated();
    if (!start_.empty())
      problem.start = Eigen::Map<const Vector<double>>(start_.data(), std::ssize(start_));
    return problem;
  }

 private:
  static constexpr Named<bool> kExamples[] = {{"5.1", false}, {"5.2", true}};

  SplitProblem OpenAsStated() const {
    if (random_example_.has_value() == !line_.operands().empty()) {
      throw InputError("name one problem: a PROBLEM.json file, or an --example");
    }
    if (random_example_ == true) return PaperExample52(rows_, columns_, seed_, projection_);
    if (line_.Has("rows") || line_.Has("columns") || line_.Has("seed")) {
      throw InputError("--rows, --columns and --seed apply to --example 5.2 only; drop them");
    }
    if (random_example_) return PaperExample51(projection_);
    ProblemFile file = ReadProblemFile(line_.Input(line_.operands().front()), projection_);
    if (file.matrix_path) line_.Input(*file.matrix_path);
    return std::move(file.problem);
  }

  CommandLine& line_;
  std::optional<bool> random_example_;
  Index rows_ = 20;
  Index columns_ = 10;
  Index seed_ = 1;
  std::vector<double> start_;
  std::optional<Projection> projection_;
};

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
  SolveOptions options;
  std::optional<Path> report;
  const ProblemFlags problem_flags(line);
  line.Group("Method");
  line.Add("method", "NAME",
           fmt::format("{}; dp-deep", fmt::join(NamesIn(kFeasibilityMethods), ", ")),
           Choice(kFeasibilityMethods, options.feasibility.method));
  line.Add("tolerance", "EPS", "stop when neither set is violated by more; 1e-4",
           Number(options.feasibility.tolerance));
  line.Add("max-passes", "N", "stop after N passes; 1000000", Integer(options.max_passes));
  line.Add("patience", "N", "give up no sooner than after N iterations without progress; 500",
           Integer(options.feasibility.patience));
  line.Add("report", "FILE.json", "write the solution and how the run ended", Text(report));
  AddStepFlags(line, options.feasibility.parameters);
  const Usage usage = {
      .forms = {"PROBLEM.json [options]", "--example 5.1|5.2 [options]"},
      .description =
          "Finds x in C with Ax in Q, in double precision. docs/solving.md gives the file's "
          "format.",
      .examples = {"data/example-5.1.json --start=-2,-1,-5 --method dp --preset paper",
                   "--example 5.2 --rows 100 --columns 90 --seed 3 --report x.json"}};
  if (!line.Parse(usage, 0, 1)) return ExitStatus::kDone;

  const SplitProblem problem = problem_flags.Open();
  if (report) CheckOutputs({*report}, line.inputs());
  const Solution solution = SolveWithProgress(problem, options, line.quiet());
  if (report) WriteReport(*report, SolutionReport(line.Invocation(), options, solution));
  if (!line.quiet()) PrintSolution(options, solution);
  if (solution.status == Status::kFeasible) return ExitStatus::kDone;
  PrintError(fmt::format(
      "no solution was found, and the smallest violation reached is {:.5g}; {}",
      std::max(solution.violation_C, solution.violation_Q),
      solution.status == Status::kMaxPasses ? "raise --max-passes" : "the problem may have none"));
  return ExitStatus::kToleranceNotMet;
}

}  // namespace splitray::cli
