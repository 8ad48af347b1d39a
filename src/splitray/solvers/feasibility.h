#pragma once

// The split feasibility problem: find x in C with Ax in Q.
//
// Write r(x) = Ax − P_Q(Ax) and F(x) = Aᵀr(x). C_k and Q_k are the sets themselves where they have
// exact projections, and the tangent half-spaces at x and Ax where they are level sets. If there
// is a solution, every method here converges to one, and no step moves away from any.

#include <optional>

#include "splitray/core/names.h"
#include "splitray/sets/convex_set.h"
#include "splitray/solvers/solver.h"

namespace splitray {

enum class FeasibilityMethod {
  // Relaxed CQ: x⁺ = P_Ck(x − F(x) / ρ(AᵀA)).
  kCq,
  // Algorithm 3.1 of Dang, Sun and Zhang (2019). y = P_Ck(x − βF(x)), with β = γlᵐ for the least
  // m such that ⟨F(x), x − y⟩ ≥ λ⟨F(x) − F(y), x − y⟩. Then x⁺ = P_Ck(x − tαF(y)), with
  // α = ⟨F(y), x − y⟩ / ‖F(y)‖².
  kDoubleProjection,
  // Their Algorithm 4.1: as 3.1, but x⁺ is projected on C_k ∩ {z : ⟨F(y), z − y⟩ ≤ 0}.
  kDoubleProjectionCut,
  // Ours. With H(y) = {z : ⟨F(y), z − y⟩ ≤ −‖r(y)‖²}, which holds every solution,
  // y = P_(Ck ∩ H(x))(x) and x⁺ = P_(Ck ∩ H(y))(y). Each H is first merged with the half-space
  // that the projection before it left behind.
  kDeepCut,
  // CQ with the step of López, Martín-Márquez, Wang and Xu (2012), which needs no ρ(AᵀA):
  // x⁺ = P_Ck(x − s·½‖r(x)‖²/‖F(x)‖²·F(x)), for a constant 0 < s < 4.
  kAdaptiveCq,
};

inline constexpr Named<FeasibilityMethod> kFeasibilityMethods[] = {
    {"cq", FeasibilityMethod::kCq},
    {"dp", FeasibilityMethod::kDoubleProjection},
    {"dp-cut", FeasibilityMethod::kDoubleProjectionCut},
    {"dp-deep", FeasibilityMethod::kDeepCut},
    {"cq-adaptive", FeasibilityMethod::kAdaptiveCq},
};

// The parameters of Algorithms 3.1 and 4.1. The defaults do not depend on the problem's scale.
struct StepParameters {
  static constexpr StepParameters Paper() { return {.gamma = 10, .l = 0.01, .lambda = 20, .t = 1}; }

  void Validate() const;

  // Where each line search starts. If unset, the first starts at ‖r‖²/‖F‖², and each later one a
  // little above the step that the one before it took.
  std::optional<double> gamma;
  double l = 0.5;
  double lambda = 1.5;
  double t = 1.95;
};

inline constexpr Named<StepParameters> kStepPresets[] = {{"default", {}},
                                                         {"paper", StepParameters::Paper()}};

struct FeasibilityOptions {
  FeasibilityMethod method = FeasibilityMethod::kDeepCut;
  StepParameters step;
  // x is a solution when the violations of both C and Q are at most this.
  double tolerance = 1e-4;
  // The run has stalled when the last half of its iterations, and at least `patience` of them,
  // came no closer to feasibility by the fraction `least_gain`.
  Index patience = 500;
  double least_gain = 1e-3;
};

template <typename T>
struct FeasibilityProblem {
  const MeteredOperator<T>& A;
  const Constraint<T>& C;
  const Constraint<T>& Q;
};

// Starts from x, and leaves in it the iterate that violated the sets least.
template <typename T>
SolverSummary SolveFeasibility(const FeasibilityProblem<T>& problem,
                               const FeasibilityOptions& options, Vector<T>& x,
                               const Observer<T>& observer = {});

}  // namespace splitray
