#include "splitray/solvers/feasibility.h"

#include <cmath>

#include "splitray/core/error.h"
#include "splitray/solvers/solver.h"
#include "splitray/solvers/step_rule.h"

namespace splitray {
namespace {

template <typename T>
std::unique_ptr<StepRule<T>> MakeStepRule(const FeasibilityProblem<T>& problem,
                                          const FeasibilityOptions& options) {
  if (options.method == FeasibilityMethod::kCq) return MakeCqRule(problem);
  if (options.method == FeasibilityMethod::kAdaptiveCq) return MakeAdaptiveCqRule(problem);
  if (options.method == FeasibilityMethod::kDeepCut) return MakeDeepCutRule(problem);
  return MakeDoubleProjectionRule(problem, options.step,
                                  options.method == FeasibilityMethod::kDoubleProjectionCut);
}

}  // namespace

void StepParameters::Validate() const {
  if (gamma) RequirePositive("--gamma", *gamma);
  RequireStrictlyWithin("--l", l, 0, 1);
  RequireStrictlyWithin("--lambda", lambda, 1, std::numeric_limits<double>::infinity());
  RequireStrictlyWithin("--t", t, 0, 2);
}

template <typename T>
SolverSummary SolveFeasibility(const FeasibilityProblem<T>& problem,
                               const FeasibilityOptions& options, Vector<T>& x,
                               const Observer<T>& observer) {
  options.step.Validate();
  RequirePositive("--tolerance", options.tolerance);
  RequirePositive("--patience", static_cast<double>(options.patience));
  if (!problem.A.Affords(1)) return {Status::kMaxPasses, 0};
  const std::unique_ptr<StepRule<T>> rule = MakeStepRule(problem, options);
  Iterate<T> iterate;
  iterate.x = x;
  iterate.Update(problem);

  // A violation such as the worst ray's can stand still while the distance to Q falls.
  StallDetector violation_watch(options.patience, options.least_gain);
  StallDetector distance_watch(options.patience, options.least_gain);
  double least_violation = std::numeric_limits<double>::infinity();
  for (Index iteration = 0;; ++iteration) {
    const double distance = Norm(iterate.residual);
    if (!std::isfinite(distance + Norm(iterate.x))) return {Status::kInfeasible, iteration};
    const double violation =
        std::max(problem.C.Violation(iterate.x), problem.Q.Violation(iterate.Ax));
    if (violation < least_violation) {
      least_violation = violation;
      Assign(x, iterate.x);
    }
    const bool go_on =
        !observer || observer({iteration, problem.A.passes(), violation / options.tolerance,
                               iterate.x, iterate.Ax});
    const bool violation_stalled = violation_watch.Stalled(iteration, violation);
    const bool distance_stalled = distance_watch.Stalled(iteration, distance);

    if (violation <= options.tolerance) return {Status::kFeasible, iteration};
    if (!go_on) return {Status::kInterrupted, iteration};
    if (violation_stalled && distance_stalled) return {Status::kStalled, iteration};
    if (!problem.A.Affords(2)) return {Status::kMaxPasses, iteration};
    if (const std::optional<Status> end = rule->Advance(iterate)) return {*end, iteration};
  }
}

template SolverSummary SolveFeasibility(const FeasibilityProblem<float>&, const FeasibilityOptions&,
                                        Vector<float>&, const Observer<float>&);
template SolverSummary SolveFeasibility(const FeasibilityProblem<double>&,
                                        const FeasibilityOptions&, Vector<double>&,
                                        const Observer<double>&);

}  // namespace splitray
