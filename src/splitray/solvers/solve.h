#pragma once

// Any split feasibility problem, in double precision.

#include <memory>

#include "splitray/solvers/feasibility.h"

namespace splitray {

// Find x in C with Ax in Q. Each part may be one of the library's, or a class of your own.
struct SplitProblem {
  std::shared_ptr<const LinearOperator<double>> A;
  std::shared_ptr<const Constraint<double>> C;
  std::shared_ptr<const Constraint<double>> Q;
  Vector<double> start;  // Zeros, if empty.
};

struct SolveOptions {
  FeasibilityOptions feasibility;
  Index max_passes = 1000000;
};

struct Solution {
  // A solution if the status is kFeasible, and otherwise the iterate that came closest.
  Vector<double> x;
  Status status = Status::kMaxPasses;
  Index iterations = 0;
  Index passes = 0;
  double seconds = 0;
  // max(c(x), 0) and max(q(Ax), 0), computed afresh.
  double violation_C = 0;
  double violation_Q = 0;
};

Solution Solve(const SplitProblem& problem, const SolveOptions& options = {},
               const Observer<double>& observer = {});

enum class Projection {
  kExact,
  kRelaxed,  // On the paper's half-space.
};

inline constexpr Named<Projection> kProjections[] = {{"exact", Projection::kExact},
                                                     {"relaxed", Projection::kRelaxed}};

std::shared_ptr<const Constraint<double>> WithProjection(
    std::shared_ptr<const ConvexSetWithFunction<double>> set, Projection projection);

}  // namespace splitray
