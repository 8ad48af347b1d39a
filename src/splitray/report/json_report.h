#pragma once

// Reports for programs to read. docs/formats.md lists the fields.

#include <optional>
#include <string>
#include <vector>

#include "splitray/io/json.h"
#include "splitray/quality/scores.h"
#include "splitray/reconstruct/reconstruct.h"
#include "splitray/solvers/paper.h"
#include "splitray/solvers/solve.h"

namespace splitray {

template <typename Value>
Json OrNull(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

// The fields with which every report begins.
Json ReportHeader(std::string_view format, const std::string& command);

Json ToJson(const Outline& outline);
Json ToJson(const HardeningCorrection& correction);
Json ToJson(const SliceSummary& summary);
Json ToJson(const Scores& scores);
Json ToJson(const PreparedScan& scan);

Json ReconstructionReport(const std::string& command, const PreparedScan& scan,
                          const Reconstruction& result);

Json SolutionReport(const std::string& command, const SolveOptions& options,
                    const Solution& solution);
Json PaperReport(const std::string& command, const std::vector<PaperRow>& rows);

// Indented. Numbers that are not finite become null, and bytes that are not UTF-8 become U+FFFD.
std::string ToText(const Json& json);

// What a user should be told of a run, a line for each thing.

// Images that lie far from the data or had none.
std::vector<std::string> WarningsAbout(const PreparedScan& scan, const ReconstructOptions& options,
                                       const Reconstruction& result);

// Where a tolerance was not met.
std::vector<std::string> Shortfalls(const SliceSummary& summary);
std::vector<std::string> Shortfalls(const Solution& solution);

}  // namespace splitray
