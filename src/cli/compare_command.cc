#include "cli/commands.h"
#include "cli/console.h"
#include "cli/process.h"
#include "splitray/commands/commands.h"
#include "splitray/compare/comparison_report.h"

namespace splitray::cli {

ExitStatus RunCompare(CommandLine& line) {
  CompareCommand command(line);
  const Usage usage = {
      .forms = {"SCAN -o FOLDER [options]", "--phantom NAME -o FOLDER [options]"},
      .description =
          "Runs several methods on a slice or a volume, and ranks them against the truth or, with "
          "none, by how well they predict views that were held back. The folder gets the images, "
          "the "
          "tables, a montage and report.html.",
      .examples = {"--phantom shepp-logan -o out",
                   "scan.h5 --methods fbp,dp-tv,dp-tv:strength=0.5,dp-tv:strength=2 -o out",
                   "scan.h5 --sweep center=62:67:0.5 -o out",
                   "--phantom foam --passes 50 --sweep views=20,40,80 -o out"}};
  if (!line.Parse(usage, 0, 1)) return ExitStatus::kDone;

  ComparisonPlan plan = command.Open();
  ProgressBar bar(line.quiet(), plan.notes);
  const ComparisonReport report =
      RunComparison(std::move(plan), [&](const std::string& label, const SliceProgress& progress) {
        bar.Show(progress.fraction_done, fmt::format("{}, pass {}", label, progress.passes));
      });
  bar.Finish();
  WriteOutputs([&](StagedOutputs& staged) { command.Stage(staged, report); });

  if (!line.quiet()) {
    fmt::print("{}\n\n{}\n", Wrap(report.Basis()), report.Results().ToText());
    if (report.sweep) fmt::print("{}\n", report.SweepSummary().ToText());
    fmt::print("{}\n", Wrap(report.Verdict()));
  }
  for (const Path& folder : command.outputs().paths) {
    if (!line.quiet())
      fmt::print("Open {} to see the images.\n", (folder / "report.html").string());
    for (const Path& file : LeftOverFiles(folder, report))
      PrintNote(fmt::format("{} is left from an earlier run", file.string()));
  }
  PrintNotes(WarningsAbout(report.comparison));
  return ExitWith(Shortfalls(report.comparison));
}

}  // namespace splitray::cli
