#pragma once

#include <optional>
#include <vector>

#include "splitray/flags/request.h"
#include "splitray/io/staged_outputs.h"
#include "splitray/solvers/solve.h"

namespace splitray {

// All that `solve` is told, and the report that it is asked for.
class SolveFlags {
 public:
  explicit SolveFlags(Request& request);

  const SolveOptions& options() const { return options_; }
  std::optional<Projection> projection() const { return projection_; }

  // The problem that is named or, for a caller that has it in memory, `given`.
  SplitProblem Open(std::optional<SplitProblem> given = std::nullopt) const;
  void Stage(StagedOutputs& staged, const Solution& solution) const;

 private:
  void AddProblemFlags();
  SplitProblem OpenNamed() const;

  Request& request_;
  std::optional<bool> random_example_;
  Index rows_ = 20;
  Index columns_ = 10;
  Index seed_ = 1;
  std::vector<double> start_;
  std::optional<Projection> projection_;
  SolveOptions options_;
  std::optional<Path> report_;
};

}  // namespace splitray
