#include "cli/commands.h"
#include "cli/console.h"
#include "cli/interrupts.h"
#include "cli/summary.h"
#include "splitray/flags/simulate_flags.h"

namespace splitray::cli {

ExitStatus RunSimulate(CommandLine& line) {
  SimulateFlags flags(line);
  const Usage usage = {.forms = {"PHANTOM -o SCAN [options]"},
                       .description =
                           "Makes a noisy scan, as line integrals, of a built-in phantom, a "
                           "phantom file, an image or a volume.",
                       .examples = {"shepp-logan --size 512 --views 180 -o head.h5",
                                    "foam --angles 0:120 --photons 2000 --seed 7 -o wedge.npy"}};
  if (!line.Parse(usage, 1, 1)) return ExitStatus::kDone;

  const RawScan scan = flags.Open();
  WriteOutputs([&](StagedOutputs& staged) { flags.Stage(staged, scan); });
  PrintNotes(flags.Notes(scan));
  if (!line.quiet()) {
    PrintScan(line.operands().front(), PreparedScan(scan, {}));
    PrintWritten(flags.outputs().paths);
  }
  return ExitStatus::kDone;
}

}  // namespace splitray::cli
