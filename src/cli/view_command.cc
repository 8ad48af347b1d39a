#include "cli/commands.h"
#include "cli/console.h"
#include "cli/interrupts.h"
#include "splitray/commands/commands.h"

namespace splitray::cli {

ExitStatus RunView(CommandLine& line) {
  ViewCommand command(line);
  const Usage usage = {
      .forms = {"VOLUME [VOLUME] -o PAGE.html [options]"},
      .description =
          "Makes a page on which to look through a volume, with three linked planes, a window, "
          "values and lengths. Two volumes are shown side by side.",
      .examples = {"stack.h5 -o page.html", "image.tif truth.npy --window 0:1 -o page.html"}};
  if (!line.Parse(usage, 1, 2)) return ExitStatus::kDone;

  const std::vector<NamedVolume> volumes = command.Open();
  const std::string page = VolumePage(volumes, command.options());
  WriteOutputs([&](StagedOutputs& staged) { command.Stage(staged, page); });
  PrintNotes(ReductionNotes(volumes, command.options()));
  if (!line.quiet()) PrintWritten(command.outputs().paths);
  return ExitStatus::kDone;
}

}  // namespace splitray::cli
