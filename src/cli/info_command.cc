#include "cli/commands.h"
#include "cli/console.h"
#include "cli/summary.h"
#include "splitray/commands/commands.h"
#include "splitray/core/memory.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/warnings.h"
#include "splitray/reconstruct/run_plan.h"

namespace splitray::cli {
namespace {

void PrintSample(const PreparedScan& scan) {
  const Index slice = MiddleIndex(std::ssize(scan.rows()));
  const Scan sample = scan.Load(slice);
  PrintField("values",
             fmt::format("line integrals from {:.4g} to {:.4g} in row {}",
                         sample.sinogram.values.minCoeff(), sample.sinogram.values.maxCoeff(),
                         scan.calibration().window.rows.begin + scan.rows()[slice]));
  PrintNoise(scan, sample.noise, sample.geometry.rays() - sample.LiveRays());
}

void PrintMemory(const PreparedScan& scan, std::vector<std::string>& notes) {
  const auto model = VolumeModel::Of(scan, scan.Sample(), {});
  try {
    const RunPlan plan = RunPlan::For(*model, {}, 1);
    PrintField("memory", plan.Describe());
    std::ranges::copy(plan.notes, std::back_inserter(notes));
  } catch (const InputError& refusal) {
    PrintField("memory", refusal.what());  // The scan was understood, and fbp may yet fit.
  }
}

}  // namespace

ExitStatus RunInfo(CommandLine& line) {
  ScanInput input(line);
  const Usage usage = {
      .forms = {"SCAN [options]"},
      .description =
          "Says what 'reconstruct' would understand of a scan, and the memory that it would need.",
      .examples = {"scan.h5", "sinogram.tif --angles 0:360 --endpoint"}};
  if (!line.Parse(usage, 0, 1)) return ExitStatus::kDone;

  const PreparedScan scan =
      input.Open([](ScanOptions& options) { options.assumed_angles = AngleRange{}; });
  PrintScan(input.source(), scan);
  PrintSample(scan);
  std::vector<std::string> notes = scan.notes();
  PrintMemory(scan, notes);
  PrintNotes(notes);
  if (!scan.options().rings) {
    PrintNotes(WarningsAboutRings(scan.Sample()));
  }
  return ExitStatus::kDone;
}

}  // namespace splitray::cli
