#include "splitray/solvers/primal_dual.h"

#include "splitray/core/parallel.h"

namespace splitray {
namespace {

constexpr double kMostCoupling = 0.99;
constexpr float kStepCut = 0.8F;

// The variables that have a value for each ray. Large ones stream from memory, so each function
// makes one sweep, and does all of its work on a block while that is in the cache.
struct RayVariables {
  // The step's squared length in the method's metric is `diagonal − coupling`.
  struct StepLength {
    double diagonal = 0;
    double coupling = 0;
  };

  auto GapChange() const { return Ax_predicted - u_predicted - gap; }

  StepLength MeasureStep(float sigma) const {
    std::vector<StepLength> parts(CeilDiv(u.size(), kVectorBlock));
    ParallelBlocks(u.size(), kVectorBlock, [&](Index first, Index count) {
      const auto sum = [&](const auto& terms) -> double {
        return terms.segment(first, count).sum();
      };
      const double coupling = 2 * sum(w_change * GapChange());
      parts[first / kVectorBlock] = {
          sum((u_predicted - u).square()) / sigma + sum(w_change * gap) + coupling, coupling};
    });
    StepLength whole;
    for (const StepLength& part : parts) {
      whole.diagonal += part.diagonal;
      whole.coupling += part.coupling;
    }
    return whole;
  }

  void Advance(float t) {
    ParallelBlocks(u.size(), kVectorBlock, [&](Index first, Index count) {
      gap.segment(first, count) += t * GapChange().segment(first, count);
      u.segment(first, count) += t * (u_predicted - u).segment(first, count);
      w.segment(first, count) += t * w_change.segment(first, count);
    });
  }

  Vector<float>& u;
  Vector<float>& w;
  Vector<float> gap;  // Ax − u
  Vector<float> Ax_predicted;
  Vector<float> u_predicted;
  Vector<float> w_change;
};

// Completes the state, and finds x − τAᵀw and Ax − u.
void TakeUp(const PrimalDualProblem& problem, float tau, PrimalDualState& state,
            Vector<float>& descent, Vector<float>& gap) {
  if (state.x.size() == 0) Assign(state.x, state.image);
  if (state.w.size() == 0) {
    Assign(state.u, problem.data);
    Assign(state.w, Vector<float>::Zero(problem.A.rows()));
    Assign(descent, state.x);
  } else {
    problem.A.ApplyTranspose(state.w, descent);
    Assign(descent, state.x - tau * descent);
  }
  problem.A.Apply(state.x, gap);
  Assign(gap, gap - state.u);
}

}  // namespace

SolverSummary SolvePrimalDual(const PrimalDualProblem& problem, const PrimalDualOptions& options,
                              PrimalDualState& state, const Observer<float>& observer) {
  const MeteredOperator<float>& A = problem.A;
  auto tau = state.step_share * static_cast<float>(options.image_step);
  const auto sigma = static_cast<float>(options.data_step);
  const auto t = static_cast<float>(options.relaxation);
  if (!A.Affords((state.w.size() == 0 ? 2 : 3) + 2 * options.reserved_passes))
    return {Status::kMaxPasses, 0};

  const double rounding =
      Square(10 * std::numeric_limits<float>::epsilon()) * SquaredNorm(problem.data) / sigma;
  Vector<float>& x_predicted = state.image;
  Vector<float>& x_relaxed = state.x;
  Vector<float> descent;  // x − τAᵀw
  RayVariables rays = {.u = state.u, .w = state.w};
  Index iteration = 1;
  const auto keep = [&](Archive& archive) {
    for (Vector<float>* values : {&x_relaxed, &descent, &rays.u, &rays.w, &rays.gap})
      archive.Keep(*values);
    Index products = A.products();
    archive.Keep(products);
    A.Charge(products - A.products());
    archive.Keep(iteration);
    archive.Keep(tau);
    archive.Keep(state.step_share);
    problem.keep(archive);
  };
  if (options.checkpoint != nullptr && options.checkpoint->has_state()) {
    options.checkpoint->Restore(keep);
  } else {
    TakeUp(problem, tau, state, descent, rays.gap);
  }

  for (;; ++iteration) {
    if (options.checkpoint != nullptr) options.checkpoint->SaveIfDue(keep);
    problem.image_prox(descent, tau, x_predicted);
    A.Apply(x_predicted, rays.Ax_predicted);

    const double x_change = Norm(x_predicted - x_relaxed);
    const auto [stop, remaining] =
        options.stopping_rule({iteration, x_change, x_predicted, rays.Ax_predicted, x_relaxed});
    if (observer && !observer({iteration, A.passes(), remaining, x_predicted, rays.Ax_predicted})) {
      return {Status::kInterrupted, iteration};
    }
    // The first change says nothing of the data, since w is still 0.
    if (iteration > 1 && stop) return {*stop, iteration};
    if (!A.Affords(2 + 2 * options.reserved_passes)) return {Status::kMaxPasses, iteration};

    Assign(rays.u_predicted, rays.u + sigma * rays.w);
    problem.data_prox(rays.u_predicted, sigma);
    Assign(rays.w_change, rays.gap + 2 * rays.GapChange());
    problem.metric(rays.w_change);

    const auto [diagonal, coupling] = rays.MeasureStep(sigma);
    if (coupling > kMostCoupling * (Square(x_change) / tau + diagonal) + rounding) {
      tau *= kStepCut;
      state.step_share *= kStepCut;
      Assign(descent, x_relaxed + kStepCut * (descent - x_relaxed));
      continue;
    }

    rays.Advance(t);
    A.ApplyTranspose(rays.w, descent);
    ParallelBlocks(descent.size(), kVectorBlock, [&](Index first, Index count) {
      x_relaxed.segment(first, count) += t * (x_predicted - x_relaxed).segment(first, count);
      descent.segment(first, count) = (x_relaxed - tau * descent).segment(first, count);
    });
  }
}

}  // namespace splitray
