#pragma once

#include <functional>
#include <string>
#include <vector>

#include "splitray/compare/comparison_report.h"

namespace splitray {

// All that a comparison needs before it runs.
// NOLINTNEXTLINE(bugprone-exception-escape): moving a Json cannot throw.
struct ComparisonPlan {
  std::vector<Contender> contenders;
  std::vector<Contest> contests;   // The comparison's, and then one for each value of its sweep.
  ComparisonReport report;         // With no results yet.
  std::vector<std::string> notes;  // What was assumed of the scan.
};

// The progress's fraction is of all the runs.
using PlanObserver = std::function<void(const std::string& label, const SliceProgress&)>;

// Throws an InputError if every method fails.
ComparisonReport RunComparison(ComparisonPlan plan, const PlanObserver& observer);

// A line for each method that failed, and for each that did not meet its tolerance.
std::vector<std::string> WarningsAbout(const Comparison& comparison);
std::vector<std::string> Shortfalls(const Comparison& comparison);

}  // namespace splitray
