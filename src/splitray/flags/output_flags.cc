#include "splitray/flags/output_flags.h"

namespace splitray {

OutputFlags::OutputFlags(Request& request, std::string placeholder, std::string help,
                         std::string report_help) {
  request.Group("Output");
  OptionTable::Option& output =
      request.Add("output", std::move(placeholder), std::move(help),
                  [this](const auto&, const auto& value) { paths.emplace_back(value); });
  output.repeatable = true;
  output.letter = 'o';
  if (!report_help.empty())
    request.Add("report", "FILE.json", std::move(report_help), Text(report));
}

std::vector<Path> OutputFlags::All() const {
  std::vector<Path> all = paths;
  if (report) all.push_back(*report);
  return all;
}

void OutputFlags::StageReport(StagedOutputs& staged, const Json& json) const {
  if (report) staged.AddBytes(*report, ToText(json));
}

}  // namespace splitray
