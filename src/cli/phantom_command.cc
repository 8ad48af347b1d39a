#include "cli/commands.h"
#include "cli/console.h"
#include "cli/interrupts.h"
#include "splitray/flags/output_flags.h"
#include "splitray/io/write.h"
#include "splitray/phantom/shape_phantom.h"

namespace splitray::cli {

ExitStatus RunPhantom(CommandLine& line) {
  std::optional<Index> size;
  OutputFlags outputs(line, "IMAGE", ".tif, .npy, .h5 or .png; may be repeated");
  line.Add("size", "N", "the image is N x N; 256", Integer(size));
  line.Add("list", "", "list the built-in phantoms",
           [](const auto&, const auto&) {
             for (const BuiltInPhantom& phantom : BuiltInPhantoms())
               fmt::print("{:<22}{}\n", phantom.name, phantom.Description());
           })
      .final = true;
  const Usage usage = {.forms = {"NAME|FILE -o IMAGE [options]", "--list"},
                       .description = "Draws a built-in phantom, a phantom file or an image.",
                       .examples = {"--list", "resolution --size 512 -o pattern.png"}};
  if (!line.Parse(usage, 1, 1)) return ExitStatus::kDone;

  const std::unique_ptr<Phantom> phantom = line.inputs().PhantomNamed(line.operands().front());
  for (const Path& output : outputs.paths) ImageWriterFor(output);
  CheckOutputs(outputs.paths, line.inputs().files());
  const Stack images = {phantom->Draw(size.value_or(phantom->NaturalSize()))};
  WriteOutputs([&](StagedOutputs& staged) {
    StageImages(staged, outputs.paths, *ViewOf(images), {.command = line.invocation()});
  });
  if (!line.quiet()) PrintWritten(outputs.paths);
  return ExitStatus::kDone;
}

}  // namespace splitray::cli
