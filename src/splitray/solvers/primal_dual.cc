#include "splitray/solvers/primal_dual.h"

#include "splitray/core/parallel.h"

namespace splitray {

SolverSummary SolvePrimalDual(const PrimalDualProblem& problem, const PrimalDualOptions& options,
                              Vector<float>& x, Vector<float> u, const Observer<float>& observer) {
  constexpr double kMostCoupling = 0.99;
  constexpr float kStepCut = 0.8F;
  const MeteredOperator<float>& A = problem.A;
  auto tau = static_cast<float>(options.image_step);
  const auto sigma = static_cast<float>(options.data_step);
  const auto t = static_cast<float>(options.relaxation);
  const auto affordable = [&] { return A.Affords(2 + 2 * options.reserved_passes); };
  if (!affordable()) return {Status::kMaxPasses, 0};

  const double rounding =
      Square(10 * std::numeric_limits<float>::epsilon()) * SquaredNorm(u) / sigma;
  Vector<float>& x_predicted = x;
  Vector<float> x_relaxed = x;
  Vector<float> gap = A * x - u;  // Ax − u
  Vector<float> w = Vector<float>::Zero(A.rows());
  Vector<float> descent = x;  // x − τAᵀw
  Vector<float> Ax_predicted;
  Vector<float> u_predicted;
  Vector<float> w_change;
  for (Index iteration = 1;; ++iteration) {
    problem.image_prox(descent, tau, x_predicted);
    A.Apply(x_predicted, Ax_predicted);

    const double x_change = Norm(x_predicted - x_relaxed);
    const auto [stop, remaining] =
        options.stopping_rule({iteration, x_change, x_predicted, Ax_predicted});
    if (observer && !observer({iteration, A.passes(), remaining, x_predicted, Ax_predicted})) {
      return {Status::kInterrupted, iteration};
    }
    // The first change says nothing of the data, since w is still 0.
    if (iteration > 1 && stop) return {*stop, iteration};
    if (!affordable()) return {Status::kMaxPasses, iteration};

    Assign(u_predicted, u + sigma * w);
    problem.data_prox(u_predicted, sigma);
    const auto gap_change = Ax_predicted - u_predicted - gap;
    Assign(w_change, gap + 2 * gap_change);
    problem.metric(w_change);

    // The step's squared length in the method's metric is `diagonal − coupling`.
    const double coupling = 2 * Dot(w_change, gap_change);
    const double diagonal = Square(x_change) / tau + SquaredNorm(u_predicted - u) / sigma +
                            Dot(w_change, gap) + coupling;
    if (coupling > kMostCoupling * diagonal + rounding) {
      tau *= kStepCut;
      Assign(descent, x_relaxed + kStepCut * (descent - x_relaxed));
      continue;
    }

    Assign(x_relaxed, x_relaxed + t * (x_predicted - x_relaxed));
    Assign(u, u + t * (u_predicted - u));
    Assign(gap, gap + t * gap_change);
    Assign(w, w + t * w_change);
    A.ApplyTranspose(w, descent);
    Assign(descent, x_relaxed - tau * descent);
  }
}

}  // namespace splitray
