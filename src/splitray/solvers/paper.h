#pragma once

// The examples of Dang, Sun and Zhang (2019), section 5.

#include <cstdint>
#include <functional>
#include <string>

#include "splitray/solvers/solve.h"

namespace splitray {

// A is 3 × 3, C = {x₁ + x₂² + 2x₃ ≤ 0} and Q = {y₁² + y₂ − y₃ ≤ 0}. Both are relaxed unless told.
SplitProblem PaperExample51(std::optional<Projection> projection = std::nullopt);

// A is uniform on (0, 1), and z on (−1, 0). C = {‖x‖² ≤ ‖z‖²}, Q = {y ≤ Az}, and the start is 0.
// Unless told, C is relaxed and Q is exact: relaxing a box would mend one value at a time.
SplitProblem PaperExample52(Index rows, Index cols, std::uint64_t seed,
                            std::optional<Projection> projection = std::nullopt);

// The experiments behind the paper's Tables 1 and 2, with dp-deep beside its three methods.

// One method on one case. With several seeds, each figure is the median over them.
struct PaperRow {
  int table;
  std::string problem;  // The start, or the size.
  FeasibilityMethod method;
  std::optional<double> t;  // Only dp and dp-cut have one.
  Index runs;
  Index solved;
  double iterations;
  double passes;
  double seconds;
  double violation_C;
  double violation_Q;
  std::optional<Index> printed_iterations;  // What the paper reports.
};

struct PaperOptions {
  // Table 2 sets t itself.
  StepParameters parameters = StepParameters::Paper();
  Index seeds = 20;
  Index max_passes = 1000000;
  // For Example 5.2 at 2000 × 1800, where a pass takes milliseconds.
  Index large_seeds = 1;
  Index large_max_passes = 100000;
};

// Calls `finished` with each row in turn.
void RunPaperTables(const PaperOptions& options,
                    const std::function<void(const PaperRow&)>& finished);

}  // namespace splitray
