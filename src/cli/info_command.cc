#include "cli/commands.h"
#include "cli/console.h"
#include "cli/summary.h"
#include "splitray/core/memory.h"
#include "splitray/flags/scan_flags.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/warnings.h"
#include "splitray/projectors/system_matrix.h"
#include "splitray/reconstruct/cone/cone_plan.h"
#include "splitray/reconstruct/coupling.h"
#include "splitray/reconstruct/slab_plan.h"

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

std::string MemoryOfRows(const PreparedScan& scan, std::vector<std::string>& notes) {
  const SlabPlan plan =
      SlabPlan::For(scan, {}, 1, CouplesSlices(scan, {}, 1, notes) ? kCoupledBlock : BlockShape());
  return fmt::format("at most {}, for {} at a time; --projector matrix adds {}",
                     FormatBytes(plan.bytes),
                     Counted(std::min(plan.slab_slices, scan.slices()), "slice"),
                     FormatBytes(StoredMatrixBytes(scan.Sample().geometry)));
}

std::string MemoryOfCone(const PreparedScan& scan) {
  try {
    const ConePlan plan = ConePlan::For(scan, {});
    if (plan.kind == ConePlan::Kind::kWhole)
      return fmt::format("at most {}, for the whole volume at once", FormatBytes(plan.bytes));
    return fmt::format("at most {}, in {}; the whole volume at once would take {}",
                       FormatBytes(plan.bytes), Counted(std::ssize(plan.slabs), "slab"),
                       FormatBytes(plan.bytes_if_whole));
  } catch (const InputError& refusal) {
    return refusal.what();  // The scan was understood, and FDK may yet fit.
  }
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
  PrintField("memory", scan.cone() ? MemoryOfCone(scan) : MemoryOfRows(scan, notes));
  PrintNotes(notes);
  if (!scan.options().rings) {
    PrintNotes(WarningsAboutRings(scan.Sample()));
  }
  return ExitStatus::kDone;
}

}  // namespace splitray::cli
