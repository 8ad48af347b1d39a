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

#include "splitray/core/checkpoint.h"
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
  // Where u starts, unless the state has one.
  const Vector<float>& data;
  // All that the functions above carry from one call to the next.
  Checkpoint::Contents keep = [](Archive&) {};
};

struct PrimalDualIterate {
  Index number;               // From 1.
  double change;              // ‖x̃ − x‖
  const Vector<float>& x;     // x̃
  const Vector<float>& Ax;    // Ax̃
  const Vector<float>& from;  // x
};

struct PrimalDualOptions {
  double image_step = 1;  // τ
  double data_step = 1;   // σ
  double relaxation = 1.5;
  std::function<Verdict(const PrimalDualIterate&)> stopping_rule;
  // Passes of the budget to leave for whatever follows.
  Index reserved_passes = 0;
  // If this has a state, the run goes on from that, to the same bits as if it had never stopped.
  Checkpoint* checkpoint = nullptr;
};

// All that the iteration carries from one step to the next. It is a plain value that refers to no
// problem, so a run can be put aside, and taken up under another A, prior or data. A state with
// nothing but an image starts afresh from that.
struct PrimalDualState {
  Vector<float> image;  // The last x̃, which lies in C.
  Vector<float> x;
  Vector<float> u;
  Vector<float> w;
  float step_share = 1;  // Of τ, after the cuts so far.
};

// To take up a state costs one product more than to start afresh.
SolverSummary SolvePrimalDual(const PrimalDualProblem& problem, const PrimalDualOptions& options,
                              PrimalDualState& state, const Observer<float>& observer = {});

}  // namespace splitray
