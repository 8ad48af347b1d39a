#pragma once

#include <optional>
#include <string>
#include <vector>

#include "splitray/flags/request.h"
#include "splitray/io/image_info.h"
#include "splitray/io/staged_outputs.h"
#include "splitray/report/json_report.h"

namespace splitray {

// -o and --report.
struct OutputFlags {
  // There is no --report unless it has a help.
  OutputFlags(Request& request, std::string placeholder, std::string help,
              std::string report_help = "");

  std::vector<Path> All() const;
  // Keeps other runs from the outputs, for as long as the result lives.
  std::vector<std::shared_ptr<void>> Lock() const;
  void StageReport(StagedOutputs& staged, const Json& json) const;

  std::vector<Path> paths;
  std::optional<Path> report;
};

// Those of images, with --dtype.
struct ImageOutputFlags : OutputFlags {
  ImageOutputFlags(Request& request, std::string placeholder, std::string help,
                   std::string report_help = "");

  // Refuses an output that cannot hold the type.
  void CheckType() const;
  // That which the type calls for.
  std::optional<ValueScale> ScaleFor(const ArraySource& images) const;

  bool sixteen_bits = false;
};

}  // namespace splitray
