#include "splitray/compare/comparison_plan.h"

#include "splitray/core/error.h"

namespace splitray {

ComparisonReport RunComparison(ComparisonPlan plan, const PlanObserver& observer) {
  const auto runs = static_cast<double>(plan.contests.size() * plan.contenders.size());
  const auto run = [&](size_t contest) {
    return Compare(std::move(plan.contests[contest]), plan.contenders,
                   [&](Index index, SliceProgress progress) {
                     const auto finished =
                         static_cast<double>(contest * plan.contenders.size() + index);
                     progress.fraction_done = (finished + progress.fraction_done) / runs;
                     observer(plan.contenders[index].label, progress);
                   });
  };
  plan.report.comparison = run(0);
  if (const Trial& best = plan.report.comparison.trials.front(); best.failed())
    throw InputError("{}", best.failure);
  for (size_t contest = 1; contest < plan.contests.size(); ++contest) {
    Sweep& sweep = *plan.report.sweep;
    for (Trial& trial : sweep.results.emplace_back(run(contest).trials))
      trial.images = sweep.keeps_pictures() && !trial.failed() ? Stack{trial.shown()} : Stack();
  }
  return std::move(plan.report);
}

std::vector<std::string> WarningsAbout(const Comparison& comparison) {
  std::vector<std::string> notes;
  for (const Trial& trial : comparison.trials) {
    if (trial.failed()) notes.push_back(fmt::format("{} failed: {}", trial.label, trial.failure));
  }
  return notes;
}

std::vector<std::string> Shortfalls(const Comparison& comparison) {
  std::vector<std::string> notes;
  for (const Trial& trial : comparison.trials) {
    if (trial.summary.tolerance_met) continue;
    notes.push_back(fmt::format("{} did not meet --tolerance {:g}; it reached {:.5g}", trial.label,
                                trial.summary.tolerance, trial.summary.residual));
  }
  return notes;
}

}  // namespace splitray
