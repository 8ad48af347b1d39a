#include "splitray/solvers/least_squares.h"

#include "splitray/core/parallel.h"

namespace splitray {
namespace {

// step(Ax) takes one pass, and updates x and Ax. It returns false if x can be improved no further.
template <typename Step>
SolverSummary Descend(const LeastSquaresProblem& problem, const Vector<float>& x,
                      const Observer<float>& observer, Step step) {
  if (!problem.A.Affords(1)) return {Status::kMaxPasses, 0};
  Vector<float> Ax = problem.A * x;
  for (Index iteration = 0;; ++iteration) {
    const auto [stop, remaining] = problem.stopping_rule(Ax);
    if (observer && !observer({iteration, problem.A.passes(), remaining, x, Ax})) {
      return {Status::kInterrupted, iteration};
    }
    if (stop) return {*stop, iteration};
    if (!problem.A.Affords(2)) return {Status::kMaxPasses, iteration};
    if (!step(Ax)) return {Status::kConverged, iteration};
  }
}

}  // namespace

Vector<float> ReciprocalSums(const Vector<float>& sums) {
  constexpr double kTimesRipple = 4;
  const auto least = static_cast<float>(std::max(1e-6 * Max(sums), kTimesRipple * Max(-sums)));
  return (sums > least).select(sums.inverse(), 0);
}

SolverSummary SolveSirt(const LeastSquaresProblem& problem, const ConvexSet<float>& C,
                        Vector<float>& x, const Observer<float>& observer) {
  const MeteredOperator<float>& A = problem.A;
  if (!A.Affords(2)) return {Status::kMaxPasses, 0};
  const Vector<float> live = (problem.inverse_sigma > 0).cast<float>();
  const Vector<float> row_weights = live * ReciprocalSums(A * Vector<float>::Ones(A.cols()));
  Vector<float> correction;
  A.ApplyTranspose(live, correction);
  const Vector<float> column_weights = ReciprocalSums(correction);

  return Descend(problem, x, observer, [&](Vector<float>& Ax) {
    Assign(Ax, row_weights * (problem.b - Ax));
    A.ApplyTranspose(Ax, correction);
    Assign(x, x + column_weights * correction);
    C.Project(x);
    A.Apply(x, Ax);
    return true;
  });
}

SolverSummary SolveCgls(const LeastSquaresProblem& problem, Vector<float>& x,
                        const Observer<float>& observer) {
  const MeteredOperator<float>& A = problem.A;
  Vector<float> direction = Vector<float>::Zero(A.cols());
  Vector<float> descent;
  Vector<float> rays;
  double squared_descent = 1;
  return Descend(problem, x, observer, [&](Vector<float>& Ax) {
    Assign(rays, problem.inverse_sigma.square() * (problem.b - Ax));
    A.ApplyTranspose(rays, descent);
    const double previous = std::exchange(squared_descent, SquaredNorm(descent));
    Assign(direction, descent + static_cast<float>(squared_descent / previous) * direction);
    A.Apply(direction, rays);
    // The exact line minimum, which stays safe when rounding has spoilt the conjugacy.
    const auto length =
        static_cast<float>(Dot(descent, direction) / SquaredNorm(problem.inverse_sigma * rays));
    if (!std::isfinite(length) || length == 0) return false;
    Assign(x, x + length * direction);
    Assign(Ax, Ax + length * rays);
    return true;
  });
}

}  // namespace splitray
