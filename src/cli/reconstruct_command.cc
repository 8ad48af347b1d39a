#include "cli/commands.h"
#include "cli/console.h"
#include "cli/interrupts.h"
#include "cli/method_flags.h"
#include "cli/scan_flags.h"
#include "splitray/io/formats.h"
#include "splitray/io/matrix_market.h"
#include "splitray/reconstruct/methods.h"
#include "splitray/report/json_report.h"

namespace splitray::cli {
namespace {

Usage ReconstructUsage() {
  return {
      .forms = {"SCAN -o IMAGE [options]", "--phantom NAME -o IMAGE [options]"},
      .description =
          "Reconstructs a scan in Data Exchange HDF5, .npy or TIFF. The axis and the noise are "
          "estimated, and nothing needs tuning. Each option's default ends its line.",
      .examples = {"scan.h5 -o image.tif -o image.png", "sinogram.npy --angles 0:180 -o image.npy",
                   "--phantom foam --views 45 --max 1 -o foam.png"}};
}

Reconstruction ReconstructWithProgress(const PreparedScan& scan, const ReconstructOptions& options,
                                       bool quiet) {
  ProgressBar bar(quiet, scan.notes());
  Reconstruction result = Reconstruct(scan, options, [&](const SliceProgress& progress) {
    bar.Show((static_cast<double>(progress.slice) + progress.fraction_done) /
                 static_cast<double>(scan.slices()),
             fmt::format("slice {}/{}, pass {}, residual {:.3f}", progress.slice + 1, scan.slices(),
                         progress.passes, progress.residual));
    return true;
  });
  bar.Finish();
  return result;
}

std::optional<Scores> ScoreAgainstTruth(const PreparedScan& scan, const Stack& images) {
  if (scan.truth() == nullptr) return std::nullopt;
  return Score(images.front(), *scan.truth());
}

void PrintOutcome(const ReconstructOptions& options, const SliceSummary& summary) {
  PrintField("method", fmt::format("{}, {} in {:.2f} s; {}: {}", options.method,
                                   Counted(summary.passes, "pass", "passes"), summary.seconds,
                                   StatusName(summary.status), StatusReason(summary.status)));
  const bool ball = options.tolerance_shape == ToleranceShape::kBall;
  PrintField(
      "residual",
      fmt::format("{:.4g} sigma ({}); tolerance {}", summary.residual, ball ? "RMS" : "worst ray",
                  options.tolerance ? fmt::format("{:g}", *options.tolerance) : "auto"));
}

}  // namespace

ExitStatus RunReconstruct(CommandLine& line) {
  std::vector<Path> images;
  std::optional<Path> report;
  ReconstructOptions options;
  line.Group("Output");
  line.AddOutputs("IMAGE", ".tif, .npy or .h5 for values, .png for a picture; may be repeated",
                  images);
  line.Add("report", "FILE.json", "write what was assumed and reached", Text(report));
  const ScanFlags scan_flags(line);
  line.Group("Method");
  line.Add("method", "NAME", fmt::format("{}; dp-tv", fmt::join(NamesIn(Methods()), ", ")),
           Text(options.method));
  line.Add(
      "matrix", "A.mtx",
      "use this A, with a row for each ray and a column for each pixel, in place of the geometry",
      [&](const auto&, const auto& value) {
        options.matrix =
            std::make_shared<SparseMatrix<float>>(ReadMatrixMarket<float>(line.Input(value)));
      });
  AddMethodFlags(line, line, options);
  if (!line.Parse(ReconstructUsage(), 0, 1)) return ExitStatus::kDone;

  line.RefuseBoth("passes", "max-passes");
  options.Validate();
  std::vector<Path> outputs = images;
  if (report) outputs.push_back(*report);
  for (const Path& image : images) ImageWriterFor(image);
  const PreparedScan scan = scan_flags.Open([&](ScanOptions& scan_options) {
    if (!options.matrix) return;
    scan_options.needs_geometry = false;
    scan_options.geometry.size = scan_options.geometry.size.value_or(ImageSizeOf(*options.matrix));
  });
  CheckOutputs(outputs, line.inputs());

  const Reconstruction result = ReconstructWithProgress(scan, options, line.quiet());
  const std::optional<Scores> scores = ScoreAgainstTruth(scan, result.images);
  WriteOutputs([&](StagedOutputs& staged) {
    StageImages(staged, images, result.images, ImageInfo::Of(scan.geometry(), line.Invocation()));
    if (!report) return;
    staged.AddBytes(*report,
                    ToText(ReconstructionReport(line.Invocation(), scan, options, result, scores)));
  });

  const SliceSummary summary = result.Overall();
  if (!line.quiet()) {
    PrintScan(scan_flags.source(), scan);
    PrintNoise(scan, summary.noise, summary.masked_rays);
    PrintOutcome(options, summary);
    if (scores) PrintScores(*scores);
    PrintWritten(outputs);
  }
  if (summary.tolerance_met) return ExitStatus::kDone;
  PrintError(
      fmt::format("--tolerance {:g} was not met; the smallest reached is {:.5g}, by the image "
                  "that was written. Raise --tolerance{}",
                  summary.tolerance, summary.residual,
                  summary.status == Status::kMaxPasses ? " or --max-passes" : ", or use auto"));
  return ExitStatus::kToleranceNotMet;
}

}  // namespace splitray::cli
