#pragma once

// Minimises f(x) + g(u) subject to Ax = u, where f holds the prior and C, and g holds Q.
//
// It is the paper's scheme (predict by projecting, then step to the separating hyperplane with
// relaxation t) applied to the image x, the fitted data u and a multiplier w, in a metric S:
//
//   x̃ = prox_τf(x − τAᵀw)
//   ũ = prox_σg(u + σw)
//   w̃ = w + S[2(Ax̃ − ũ) − (Ax − u)]
//   (x, u, w) += t·((x̃, ũ, w̃) − (x, u, w))
//
// This equals a relaxed, preconditioned method of Chambolle and Pock (2011). It converges for 0 < t
// < 2 where S⁻¹ ⪰ τAAᵀ + σI. Ax is carried along, so an iteration costs one pass.
//
// Each step shows, at no cost, whether that condition holds along it. Where it does not, the
// step is taken again with a smaller τ, so the caller's τ may come from an estimate of ‖A‖.

#include <functional>

#include "splitray/solvers/solver.h"

namespace splitray {

struct PrimalDualProblem {
  const MeteredOperator<float>& A;
  // x = prox_τf(v).
  std::function<void(const Vector<float>& v, float tau, Vector<float>& x)> image_prox;
  // u ← prox_σg(u).
  std::function<void(Vector<float>& u, float sigma)> data_prox;
  // r ← Sr.
  std::function<void(Vector<float>& r)> metric;
};

struct PrimalDualIterate {
  Index number;             // From 1.
  double change;            // ‖x̃ − x‖
  const Vector<float>& x;   // x̃
  const Vector<float>& Ax;  // Ax̃
};

struct PrimalDualOptions {
  double image_step = 1;  // τ
  double data_step = 1;   // σ
  double relaxation = 1.5;
  std::function<Verdict(const PrimalDualIterate&)> stopping_rule;
  // Passes of the budget to leave for whatever follows.
  Index reserved_passes = 0;
};

// Starts from x, u and w = 0. Leaves the last x̃ in x, which therefore lies in C.
SolverSummary SolvePrimalDual(const PrimalDualProblem& problem, const PrimalDualOptions& options,
                              Vector<float>& x, Vector<float> u,
                              const Observer<float>& observer = {});

}  // namespace splitray
