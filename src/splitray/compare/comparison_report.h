#pragma once

#include <optional>
#include <string>
#include <vector>

#include "splitray/compare/sweep.h"
#include "splitray/io/staged_outputs.h"
#include "splitray/report/json_report.h"
#include "splitray/report/plot.h"
#include "splitray/report/table.h"

namespace splitray {

// A comparison in words, tables and plots. At least one of its trials has an image.
// NOLINTNEXTLINE(bugprone-exception-escape): moving a Json cannot throw.
struct ComparisonReport {
  // Which method won, by how much and at what cost.
  std::string Verdict() const;
  // What the methods were given, and what judged them.
  std::string Basis() const;

  Table Results() const;
  Table History(const Trial& trial) const;
  Json ToJson() const;

  // The one grey window of all its images.
  Window SharedWindow() const;
  Picture Montage() const;

  // These need a sweep. The summary has a row for each method, and the results one for each trial.
  Table SweepSummary() const;
  Table SweepResults() const;
  Plot SweepPlot() const;
  // And these one that keeps pictures.
  std::string SweepCaption(const Trial& method, size_t value) const;
  Picture SweepMontage(const Trial& method) const;

  std::string command;
  std::string source;  // The file or the phantom.
  Json scan;           // What was understood of it.
  Comparison comparison;
  std::optional<Sweep> sweep;
};

// The files that a comparison leaves.

// Refuses, before any work is done, a folder that cannot be made or written, contenders whose files
// would have one name, and files that would replace an input.
void CheckComparisonFolder(const Path& folder, const std::vector<Contender>& contenders,
                           const std::vector<Path>& inputs);

// Makes the folder if it is not there.
void StageComparison(StagedOutputs& outputs, const Path& folder, const ComparisonReport& report);

// The images and sweeps in the folder that an earlier comparison left, and this one did not
// replace.
std::vector<Path> LeftOverFiles(const Path& folder, const ComparisonReport& report);

}  // namespace splitray
