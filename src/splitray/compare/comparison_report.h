#pragma once

#include <optional>
#include <string>

#include "splitray/compare/sweep.h"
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

}  // namespace splitray
