#pragma once

// The classical baselines for Ax ≈ b. Both fit the noise in the end, so they must be stopped early.

#include <functional>

#include "splitray/sets/convex_set.h"
#include "splitray/solvers/solver.h"

namespace splitray {

struct LeastSquaresProblem {
  const MeteredOperator<float>& A;
  const Vector<float>& b;
  // 1/σ for each row. A row with 0 is left out.
  const Vector<float>& inverse_sigma;
  std::function<Verdict(const Vector<float>& Ax)> stopping_rule;
};

// A row or a column that holds next to nothing gets no weight. If A has negative weights, as the
// Fourier model's has, neither does one whose sum is no more than their ripple.
Vector<float> ReciprocalSums(const Vector<float>& sums);

// x⁺ = P_C(x + D·AᵀR(b − Ax)), where R and D hold the reciprocals of A's row and column sums. It
// converges for any A with no negative entry.
SolverSummary SolveSirt(const LeastSquaresProblem& problem, const ConvexSet<float>& C,
                        Vector<float>& x, const Observer<float>& observer = {});

// Conjugate gradients on the normal equations of min ‖(Ax − b)/σ‖. It knows no constraint.
SolverSummary SolveCgls(const LeastSquaresProblem& problem, Vector<float>& x,
                        const Observer<float>& observer = {});

}  // namespace splitray
