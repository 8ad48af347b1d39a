#pragma once

// The part in which the feasibility methods differ. SolveFeasibility holds the one loop.

#include <memory>
#include <optional>

#include "splitray/core/parallel.h"
#include "splitray/solvers/feasibility.h"

namespace splitray {

// r = y − P_Q(y).
template <typename T>
void ComputeResidual(const ConvexSet<T>& Q, const Vector<T>& y, Vector<T>& residual) {
  Q.FindNearest(y, residual);
  Assign(residual, y - residual);
}

// A point with all that follows from it, so that no product is taken twice.
template <typename T>
struct Iterate {
  // Call it after changing x. Costs one product.
  void Update(const FeasibilityProblem<T>& problem) {
    problem.A.Apply(x, Ax);
    C = problem.C.Enclose(x);
    Q = problem.Q.Enclose(Ax);
    ComputeResidual(*Q, Ax, residual);
  }

  Vector<T> x;
  Vector<T> Ax;
  std::shared_ptr<const ConvexSet<T>> C;  // C_k
  std::shared_ptr<const ConvexSet<T>> Q;  // Q_k
  Vector<T> residual;
};

template <typename T>
class StepRule {
 public:
  virtual ~StepRule() = default;

  // Takes one iteration and updates the iterate, or says why it cannot. At least one pass is left
  // in the budget.
  virtual std::optional<Status> Advance(Iterate<T>& iterate) = 0;
};

template <typename T>
std::unique_ptr<StepRule<T>> MakeCqRule(const FeasibilityProblem<T>& problem);

template <typename T>
std::unique_ptr<StepRule<T>> MakeAdaptiveCqRule(const FeasibilityProblem<T>& problem);

template <typename T>
std::unique_ptr<StepRule<T>> MakeDoubleProjectionRule(const FeasibilityProblem<T>& problem,
                                                      const StepParameters& parameters, bool cut);

template <typename T>
std::unique_ptr<StepRule<T>> MakeDeepCutRule(const FeasibilityProblem<T>& problem);

}  // namespace splitray
