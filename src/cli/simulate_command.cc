#include "cli/commands.h"
#include "cli/console.h"
#include "cli/interrupts.h"
#include "cli/summary.h"
#include "splitray/commands/commands.h"

namespace splitray::cli {

ExitStatus RunSimulate(CommandLine& line) {
  SimulateCommand command(line);
  const Usage usage = {.forms = {"PHANTOM -o SCAN [options]"},
                       .description =
                           "Makes a noisy scan, as line integrals, of a built-in phantom, a "
                           "phantom file, an image or a volume.",
                       .examples = {"shepp-logan --size 512 --views 180 -o head.h5",
                                    "foam --angles 0:120 --photons 2000 --seed 7 -o wedge.npy"}};
  if (!line.Parse(usage, 1, 1)) return ExitStatus::kDone;

  const RawScan scan = command.Open();
  WriteOutputs([&](StagedOutputs& staged) { command.Stage(staged, scan); });
  PrintNotes(command.Notes(scan));
  if (!line.quiet()) {
    PrintScan(line.operands().front(), PreparedScan(scan, {}));
    PrintWritten(command.outputs().paths);
  }
  return ExitStatus::kDone;
}

}  // namespace splitray::cli
