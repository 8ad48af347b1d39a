#pragma once

#include <optional>
#include <string>

#include "splitray/compare/comparison_plan.h"
#include "splitray/flags/output_flags.h"
#include "splitray/flags/scan_flags.h"

namespace splitray {

// All that `compare` is told, and the outputs that it is asked for.
class CompareFlags {
 public:
  explicit CompareFlags(Request& request);

  const OutputFlags& outputs() const { return outputs_; }

  // Reads the scan, and refuses what it can.
  ComparisonPlan Open() const;
  void Stage(StagedOutputs& staged, const ComparisonReport& report) const;

 private:
  Request& request_;
  OutputFlags outputs_;
  ScanFlags scan_;
  std::string methods_;
  ArrayPtr truth_;
  ReconstructOptions shared_;
  std::optional<Sweep> sweep_;
};

}  // namespace splitray
