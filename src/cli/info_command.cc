#include "cli/commands.h"
#include "cli/console.h"
#include "splitray/core/memory.h"
#include "splitray/flags/scan_flags.h"
#include "splitray/prepare/warnings.h"
#include "splitray/projectors/system_matrix.h"
#include "splitray/reconstruct/coupling.h"
#include "splitray/reconstruct/slab_plan.h"

namespace splitray::cli {
namespace {

void PrintSample(const PreparedScan& scan) {
  const Index slice = MiddleIndex(scan.slices());
  const Scan sample = scan.Load(slice);
  PrintField("values", fmt::format("line integrals from {:.4g} to {:.4g} in row {}",
                                   sample.sinogram.values.minCoeff(),
                                   sample.sinogram.values.maxCoeff(), scan.rows()[slice]));
  PrintNoise(scan, sample.noise, sample.geometry.rays() - sample.LiveRays());
}

}  // namespace

ExitStatus RunInfo(CommandLine& line) {
  ScanFlags scan_flags(line);
  const Usage usage = {
      .forms = {"SCAN [options]"},
      .description =
          "Says what 'reconstruct' would understand of a scan, and the memory that it would need.",
      .examples = {"scan.h5", "sinogram.tif --angles 0:360 --endpoint"}};
  if (!line.Parse(usage, 0, 1)) return ExitStatus::kDone;

  const PreparedScan scan =
      scan_flags.Open([](ScanOptions& options) { options.assumed_angles = AngleRange{}; });
  PrintScan(scan_flags.source(), scan);
  PrintSample(scan);
  std::vector<std::string> notes = scan.notes();
  const SlabPlan plan =
      SlabPlan::For(scan, {}, 1, CouplesSlices(scan, {}, 1, notes) ? kCoupledBlock : BlockShape());
  PrintField("memory", fmt::format("at most {}, for {} at a time; --projector matrix adds {}",
                                   FormatBytes(plan.bytes),
                                   Counted(std::min(plan.slab_slices, scan.slices()), "slice"),
                                   FormatBytes(StoredMatrixBytes(scan.Sample().geometry))));
  PrintNotes(notes);
  if (!scan.options().rings) {
    PrintNotes(WarningsAboutRings(scan.Sample()));
  }
  return ExitStatus::kDone;
}

}  // namespace splitray::cli
