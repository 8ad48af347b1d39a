#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "splitray/compare/comparison_report.h"
#include "splitray/flags/output_flags.h"
#include "splitray/flags/scan_flags.h"

namespace splitray {

// All that `compare` is told, and the outputs that it is asked for.
class CompareFlags {
 public:
  explicit CompareFlags(Request& request);

  const OutputFlags& outputs() const { return outputs_; }

  // Reads the scan and refuses what it can. Returns what was assumed.
  std::vector<std::string> Open();
  // Call it after Open. The progress's fraction is of all the runs.
  using Observer = std::function<void(const std::string& label, const SliceProgress&)>;
  const ComparisonReport& Run(const Observer& observer);
  void Stage(StagedOutputs& staged) const;

 private:
  Request& request_;
  OutputFlags outputs_;
  ScanFlags scan_;
  std::string methods_;
  std::optional<Image> truth_;
  ReconstructOptions shared_;
  std::vector<Contender> contenders_;
  std::vector<Contest> contests_;  // The comparison's, and then the sweep's.
  ComparisonReport report_;
};

}  // namespace splitray
