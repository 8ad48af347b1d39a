#include "splitray/commands/commands.h"
#include "splitray/flags/method_flags.h"
#include "splitray/io/text/problem_file.h"
#include "splitray/report/json_report.h"
#include "splitray/solvers/paper.h"

namespace splitray {

SolveCommand::SolveCommand(Request& request) : request_(request) {
  AddProblemFlags();
  FeasibilityOptions& feasibility = options_.feasibility;
  request.Group("Method");
  request.AddChoice("method", "how to find x; dp-deep", kFeasibilityMethods, feasibility.method);
  request.Add("tolerance", "EPS", "stop when neither set is violated by more; 1e-4",
              Number(feasibility.tolerance));
  request.Add("max-passes", "N", "stop after N passes; 1000000", Integer(options_.max_passes));
  request.Add("patience", "N", "give up no sooner than after N iterations without progress; 500",
              Integer(feasibility.patience));
  request.Add("report", "FILE.json", "write the solution and how the run ended", Text(report_));
  AddStepFlags(request, feasibility.step);
}

void SolveCommand::AddProblemFlags() {
  static constexpr Named<bool> kExamples[] = {{"5.1", false}, {"5.2", true}};
  request_.Group("Problem");
  request_.AddChoice("example", "one of the paper's examples, in place of PROBLEM.json", kExamples,
                     random_example_);
  request_.Add("rows", "M", "of A in Example 5.2; 20", Integer(rows_));
  request_.Add("columns", "N", "of A in Example 5.2; 10", Integer(columns_));
  request_.Add("seed", "N", "of Example 5.2; 1", Integer(seed_));
  request_.Add("start", "X1,X2,...", "the first iterate; from the file, else zeros",
               [this](const auto& flag, const auto& value) {
                 for (const std::string_view field : Split(value, ','))
                   start_.push_back(ParseNumber("a value of " + flag, field));
               });
  request_.AddChoice("projection",
                     "project on both sets, or on the paper's half-spaces; from the file, else "
                     "exact but for a quadratic",
                     kProjections, projection_);
}

SplitProblem SolveCommand::Open(std::optional<SplitProblem> given) const {
  if (random_example_.has_value() == (given || !request_.operands().empty())) {
    throw InputError("name one problem: a PROBLEM.json file, or an --example");
  }
  if (random_example_ != true &&
      (request_.Has("rows") || request_.Has("columns") || request_.Has("seed"))) {
    throw InputError("--rows, --columns and --seed apply to --example 5.2 only; drop them");
  }
  SplitProblem problem = given ? *std::move(given) : OpenNamed();
  if (!start_.empty())
    problem.start = Eigen::Map<const Vector<double>>(start_.data(), std::ssize(start_));
  if (report_) CheckOutputs({*report_}, request_.inputs().files());
  return problem;
}

SplitProblem SolveCommand::OpenNamed() const {
  if (random_example_ == true) return PaperExample52(rows_, columns_, seed_, projection_);
  if (random_example_) return PaperExample51(projection_);
  ProblemFile file =
      ReadProblemFile(request_.inputs().File(request_.operands().front()), projection_);
  if (file.matrix_path) request_.inputs().File(*file.matrix_path);
  return std::move(file.problem);
}

void SolveCommand::Stage(StagedOutputs& staged, const Solution& solution) const {
  if (report_)
    staged.AddBytes(*report_, ToText(SolutionReport(request_.invocation(), options_, solution)));
}

}  // namespace splitray
