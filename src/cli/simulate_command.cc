#include "cli/commands.h"
#include "cli/console.h"
#include "cli/geometry_flags.h"
#include "cli/interrupts.h"
#include "splitray/io/formats.h"

namespace splitray::cli {

ExitStatus RunSimulate(CommandLine& line) {
  std::vector<Path> outputs;
  line.Group("Output");
  line.AddOutputs("SCAN",
                  ".h5 keeps the geometry and the truth; .npy and .tif hold the sinogram alone",
                  outputs);
  GeometryFlags geometry(line);
  const SimulationFlags simulation(line, geometry);
  const Usage usage = {.forms = {"PHANTOM -o SCAN [options]"},
                       .description =
                           "Makes a noisy scan, as line integrals, of a built-in phantom, a "
                           "phantom file or an image.",
                       .examples = {"shepp-logan --size 512 --views 180 -o head.h5",
                                    "foam --angles 0:120 --photons 2000 --seed 7 -o wedge.npy"}};
  if (!line.Parse(usage, 1, 1)) return ExitStatus::kDone;

  for (const Path& output : outputs) ScanWriterFor(output);
  const RawScan scan = simulation.Simulate(line.operands().front());
  CheckOutputs(outputs, line.inputs());
  WriteOutputs([&](StagedOutputs& staged) {
    for (const Path& output : outputs) {
      staged.Add(output,
                 [&](const Path& path) { ScanWriterFor(output)(path, scan, line.Invocation()); });
    }
  });
  if (!line.quiet()) {
    PrintScan(line.operands().front(), PreparedScan(scan, {}));
    PrintWritten(outputs);
  }
  return ExitStatus::kDone;
}

}  // namespace splitray::cli
