#pragma once

// The experiments behind the paper's Tables 1 and 2, with dp-deep beside its three methods.

#include <functional>
#include <string>
#include <vector>

#include "splitray/solvers/solve.h"

namespace splitray {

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
