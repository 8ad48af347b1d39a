#include "splitray/solvers/solve.h"

#include <cmath>

#include "splitray/core/error.h"
#include "splitray/core/stopwatch.h"
#include "splitray/sets/level_set.h"

namespace splitray {

Solution Solve(const SplitProblem& problem, const SolveOptions& options,
               const Observer<double>& observer) {
  if (!problem.A || !problem.C || !problem.Q) throw InputError("a problem needs all of A, C and Q");
  RequireWithin("--max-passes", static_cast<double>(options.max_passes), 1, 1e15);
  const LinearOperator<double>& A = *problem.A;
  if (const Index size = problem.C->size().value_or(A.cols()); size != A.cols()) {
    throw InputError("the points of C have {} values, but A has {} columns; they must agree", size,
                     A.cols());
  }
  if (const Index size = problem.Q->size().value_or(A.rows()); size != A.rows()) {
    throw InputError("the points of Q have {} values, but A has {} rows; they must agree", size,
                     A.rows());
  }
  Vector<double> x = problem.start.size() > 0 ? problem.start : Vector<double>::Zero(A.cols());
  if (x.size() != A.cols()) {
    throw InputError("the start has {} values, but A has {} columns; give one for each", x.size(),
                     A.cols());
  }

  const Stopwatch stopwatch;
  const MeteredOperator<double> metered(A, options.max_passes);
  const SolverSummary summary =
      SolveFeasibility<double>({metered, *problem.C, *problem.Q}, options.feasibility, x, observer);
  const double seconds = stopwatch.Seconds();
  const double violation_C = std::max(problem.C->Violation(x), 0.0);
  const double violation_Q = std::max(problem.Q->Violation(A * x), 0.0);
  if (!std::isfinite(violation_C + violation_Q)) {
    throw InputError("the problem overflows double precision at its start; scale its numbers down");
  }
  return {std::move(x), summary.status, summary.iterations, metered.passes(),
          seconds,      violation_C,    violation_Q};
}

std::shared_ptr<const Constraint<double>> WithProjection(
    std::shared_ptr<const ConvexSetWithFunction<double>> set, Projection projection) {
  if (projection == Projection::kExact) return set;
  return std::make_shared<LevelSet<double>>(set);
}

}  // namespace splitray
