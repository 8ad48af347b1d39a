#include "splitray/report/json_report.h"

#include "splitray/core/parallel.h"
#include "splitray/core/version.h"
#include "splitray/projectors/kernels.h"

namespace splitray {

Json ReportHeader(std::string_view format, const std::string& command) {
  constexpr int kReportVersion = 1;
  return {{"format", format},
          {"format_version", kReportVersion},
          {"splitray_version", kVersion},
          {"command", command},
          {"threads", ThreadCount()},
          {"instruction_set", DefaultKernels().name}};
}

Json ToJson(const SliceSummary& summary) {
  return {{"status", StatusName(summary.status)},
          {"iterations", summary.iterations},
          {"passes", summary.passes},
          {"seconds", summary.seconds},
          {"noise", summary.noise},
          {"masked_rays", summary.masked_rays},
          {"tolerance", summary.tolerance},
          {"residual", summary.residual},
          {"tolerance_met", summary.tolerance_met}};
}

Json ToJson(const Scores& scores) {
  return {{"psnr", scores.psnr}, {"ssim", scores.ssim}, {"nrmse", scores.nrmse}};
}

Json ToJson(const PreparedScan& scan) {
  const Geometry& geometry = scan.geometry();
  return {{"input", NameOf(kInputKinds, scan.kind())},
          {"views", geometry.views()},
          {"bins", geometry.bins},
          {"center", geometry.center},
          {"center_source", NameOf(kCenterSources, scan.center_source())},
          {"detector_pitch", geometry.pitch},
          {"size", geometry.size},
          {"pixel_size", geometry.pixel_size},
          {"length_unit", geometry.length_unit},
          {"notes", scan.notes()}};
}

Json ReconstructionReport(const std::string& command, const PreparedScan& scan,
                          const ReconstructOptions& options, const Reconstruction& result,
                          const std::optional<Scores>& scores) {
  Json report = ReportHeader("splitray-reconstruction", command);
  report["method"] = options.method;
  report.update(ToJson(result.Overall()));
  report["tolerance_shape"] = NameOf(kToleranceShapes, options.tolerance_shape);
  report["strength"] = options.strength;
  report["projector"] = NameOf(kProjectorKinds, options.projector);
  report.update(ToJson(scan));
  if (scores) report.update(ToJson(*scores));
  for (size_t i = 0; i < result.slices.size(); ++i) {
    report["slices"][i] = {{"row", scan.rows()[i]}};
    report["slices"][i].update(ToJson(result.slices[i]));
  }
  return report;
}

std::string ToText(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace splitray
