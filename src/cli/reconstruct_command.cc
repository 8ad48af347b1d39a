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
          "Reconstructs a scan in HDF5, TIFF, .npy, MATLAB, MRC, PNG or text, or a folder of "
          "images. The axis and the noise "
          "are "
          "estimated, and nothing needs tuning. Each option's default ends its line.",
      .examples = {"scan.h5 -o image.tif -o image.png", "sinogram.npy --angles 0:180 -o image.npy",
                   "--phantom foam --views 45 --max 1 -o foam.png"}};
}

// These are notes and not refusals, so that one set of flags can serve several methods.
std::vector<std::string> IdleFlags(const CommandLine& line, const ReconstructOptions& options) {
  std::vector<std::string> notes;
  const auto unless = [&](bool applies, std::string_view names, std::string_view where) {
    for (const std::string_view name : Words(names)) {
      if (!applies && line.Has(name))
        notes.push_back(fmt::format("--{} has no effect; it applies {}", name, where));
    }
  };
  unless(options.method == "dp-tv" && !options.tolerance, "strength two-level",
         "to dp-tv with --tolerance auto");
  unless(options.method == "dp-tv", "prior", "to dp-tv");
  unless(options.method == "dp" || options.method == "dp-cut", "preset gamma l lambda t",
         "to dp and dp-cut");
  unless(!options.matrix, "center projector", "without --matrix");
  return notes;
}

// A method that has settled far from the data was told something untrue.
bool FitsBadly(const ReconstructOptions& options, const SliceSummary& summary) {
  constexpr double kUsualAtMost = 4;
  return !options.tolerance && options.tolerance_shape == ToleranceShape::kBall &&
         summary.status != Status::kDirect && summary.status != Status::kMaxPasses &&
         summary.residual > kUsualAtMost * std::max(options.strength, 1.0);
}

Reconstruction ReconstructWithProgress(const PreparedScan& scan, const ReconstructOptions& options,
                                       const CommandLine& line) {
  std::vector<std::string> notes = IdleFlags(line, options);
  notes.insert(notes.begin(), scan.notes().begin(), scan.notes().end());
  ProgressBar bar(line.quiet(), notes);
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

std::string Described(const Outline& outline) {
  if (outline.kind == Outline::Kind::kHull) {
    return outline.bounds.empty() ? "none, since no shadow has an edge" : "the hull of the shadows";
  }
  const Eigen::Vector2d axes = outline.ellipse.SemiAxes();
  return fmt::format(
      "{} about x = {:.4g}, y = {:.4g}",
      outline.kind == Outline::Kind::kDisc
          ? fmt::format("a disc of radius {:.5g}", axes[0])
          : fmt::format("an ellipse of semi-axes {:.5g} and {:.5g}", axes[0], axes[1]),
      outline.ellipse.center.x(), outline.ellipse.center.y());
}

void PrintFindings(const ReconstructOptions& wanted, const Reconstruction& result) {
  const ReconstructOptions& used = result.settings;
  if (const auto outline = result.Overall().outline) PrintField("support", Described(*outline));
  if (wanted.estimate_max) {
    PrintField("max", used.max ? fmt::format("{:.5g} (estimated)", *used.max)
                               : "none, since nothing was found");
  }
  if (const auto prior = result.Overall().prior) {
    PrintField("prior", used.tolerance
                            ? std::string(NameOf(kPriors, prior->prior))
                            : fmt::format("{} at strength {:.3g}", NameOf(kPriors, prior->prior),
                                          prior->strength));
  }
  if (used.method == "dp-tv" && !used.tolerance && used.two_level.value_or(false)) {
    PrintField("values", "pushed toward the two bounds; --two-level no turns that off");
  }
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

  const Reconstruction result = ReconstructWithProgress(scan, options, line);
  const std::optional<Scores> scores = ScoreAgainstTruth(scan, result.images);
  WriteOutputs([&](StagedOutputs& staged) {
    StageImages(staged, images, result.images, ImageInfo::Of(scan.geometry(), line.Invocation()));
    if (!report) return;
    staged.AddBytes(*report, ToText(ReconstructionReport(line.Invocation(), scan, result, scores)));
  });

  const SliceSummary summary = result.Overall();
  if (!line.quiet()) {
    PrintScan(scan_flags.source(), scan);
    PrintNoise(scan, summary.noise, summary.masked_rays);
    PrintFindings(options, result);
    PrintOutcome(options, summary);
    if (scores) PrintScores(*scores);
    PrintWritten(outputs);
  }
  if (FitsBadly(options, summary)) {
    PrintNote(fmt::format(
        "the image fits the data badly, at {:.3g} sigma where about 1 is usual; check the angles, "
        "the axis, --input, the flats and any bounds",
        summary.residual));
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
