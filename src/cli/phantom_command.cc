#include "cli/commands.h"
#include "cli/console.h"
#include "cli/interrupts.h"
#include "splitray/flags/output_flags.h"
#include "splitray/io/write.h"
#include "splitray/phantom/shape_phantom.h"

namespace splitray::cli {

ExitStatus RunPhantom(CommandLine& line) {
  std::optional<Index> size;
  std::optional<Index> depth;
  OutputFlags outputs(line, "IMAGE",
                      ".tif, .npy, .h5, .zarr, .nrrd, .mrc or .png; may be repeated");
  line.Add("size", "N", "the image is N x N; 256, or 128 for a solid", Integer(size));
  line.Add("depth", "N", "the number of slices; 1 for a flat phantom, else enough to span it",
           Integer(depth));
  line.Add("list", "", "list the built-in phantoms",
           [](const auto&, const auto&) {
             for (const BuiltInPhantom& phantom : BuiltInPhantoms())
               fmt::print("{:<22}{}\n", phantom.name, phantom.Description());
           })
      .final = true;
  const Usage usage = {
      .forms = {"NAME|FILE -o IMAGE [options]", "--list"},
      .description = "Draws a built-in phantom, a phantom file, an image or a volume.",
      .examples = {"--list", "resolution --size 512 -o pattern.png"}};
  if (!line.Parse(usage, 1, 1)) return ExitStatus::kDone;

  const std::unique_ptr<Phantom> phantom = line.inputs().PhantomNamed(line.operands().front());
  for (const Path& output : outputs.paths) ImageWriterFor(output);
  CheckOutputs(outputs.paths, line.inputs().files());
  const Index width = size.value_or(phantom->NaturalSize());
  RequireWithin("--size", static_cast<double>(width), 1, kMaxImageSize);
  const Stack images = phantom->DrawSlices(width, depth.value_or(phantom->NaturalDepth(width)));
  WriteOutputs([&](StagedOutputs& staged) {
    StageImages(staged, outputs.paths, *ViewOf(images), {.command = line.invocation()});
  });
  if (!line.quiet()) PrintWritten(outputs.paths);
  return ExitStatus::kDone;
}

}  // namespace splitray::cli
