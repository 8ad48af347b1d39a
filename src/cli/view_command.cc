#include "cli/commands.h"
#include "cli/console.h"
#include "cli/interrupts.h"
#include "splitray/flags/view_flags.h"

namespace splitray::cli {

ExitStatus RunView(CommandLine& line) {
  ViewFlags flags(line);
  const Usage usage = {
      .forms = {"VOLUME [VOLUME] -o PAGE.html [options]"},
      .description =
          "Makes a page on which to look through a volume, with three linked planes, a window, "
          "values and lengths. Two volumes are shown side by side.",
      .examples = {"stack.h5 -o page.html", "image.tif truth.npy --window 0:1 -o page.html"}};
  if (!line.Parse(usage, 1, 2)) return ExitStatus::kDone;

  const std::vector<NamedVolume> volumes = flags.Open();
  const std::string page = VolumePage(volumes, flags.options());
  WriteOutputs([&](StagedOutputs& staged) { flags.Stage(staged, page); });
  PrintNotes(ReductionNotes(volumes, flags.options()));
  if (!line.quiet()) PrintWritten(flags.outputs().paths);
  return ExitStatus::kDone;
}

}  // namespace splitray::cli
