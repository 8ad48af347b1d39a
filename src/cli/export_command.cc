#include "cli/commands.h"
#include "cli/console.h"
#include "cli/interrupts.h"
#include "splitray/core/error.h"
#include "splitray/flags/output_flags.h"
#include "splitray/report/export.h"

namespace splitray::cli {
namespace {

template <typename Target>
OptionTable::Setter LowToHigh(Target& target) {
  return [&target](const std::string& flag, const std::string& value) {
    const std::vector<std::string_view> ends = Split(value, ':');
    if (ends.size() != 2) throw InputError("{} is {}; write LOW:HIGH", flag, Quote(value));
    target = Window{ParseNumber("the LOW of " + flag, ends[0]),
                    ParseNumber("the HIGH of " + flag, ends[1])};
  };
}

void AddExportFlags(CommandLine& line, ExportOptions& options) {
  const auto slices = [&](const auto& flag, const auto& value) {
    options.slices = Slice::Parse(flag, value);
  };
  line.Group("What to show");
  line.Add("slice", "N", "one slice of a stack; the middle one", slices);
  line.Add("slices", "A:B:STEP",
           "several slices, as a Python slice; a picture of them is a montage", slices);
  line.AddSwitch("montage", "all the slices side by side", options.montage);
  line.Add("columns", "N", "of a montage; about as many as rows", Integer(options.columns));
  line.Add("difference", "FILE", "show IMAGE minus this one",
           [&](const auto&, const auto& value) { options.subtract = line.inputs().File(value); });
  line.Add("profile", "LINE",
           "the values along row=R, column=C or R0,C0:R1,C1, as .csv or a .png plot",
           Text(options.profile));

  line.Group("How to show it");
  line.Add("window", "LOW:HIGH", "the values at the ends of the colour map",
           LowToHigh(options.window));
  line.Add("percentiles", "LOW:HIGH",
           "the window as percentiles, centred on 0 for a difference; 0.1:99.9",
           LowToHigh(options.percentiles));
  line.Add("colormap", fmt::format("{}", fmt::join(ColorMap::Names(), "|")),
           "the colours; grey, or blue-red for a difference",
           [&](const auto&, const auto& value) { options.color_map = ColorMap(value); });
  line.Add("bits", "8|16", "of a .png; 8", Integer(options.bits));
  line.AddSwitch("colorbar", "add a colour bar", options.color_bar);
  line.AddSwitch("scalebar", "add a scale bar", options.scale_bar);
  line.Add("pixel-size", "L", "the width of a pixel; from the file, else 1",
           Number(options.info.pixel_size));
  line.Add("length-unit", "NAME", "what that is in, such as mm; from the file",
           ShortWord(options.info.length_unit));
}

}  // namespace

ExitStatus RunExport(CommandLine& line) {
  ExportOptions options;
  OutputFlags outputs(line, "OUT",
                      ".png for a picture; .tif, .npy or .h5 for the values; .csv for a profile");
  AddExportFlags(line, options);
  const Usage usage = {
      .forms = {"IMAGE -o OUT [options]"},
      .description =
          "Makes a picture, a montage, a difference or a profile of an image or a stack.",
      .examples = {"image.tif --window 0:0.01 --colorbar --scalebar -o image.png",
                   "stack.h5 --slices ::10 --colormap viridis -o montage.png",
                   "image.tif --difference truth.npy --colorbar -o error.png",
                   "image.tif --profile row=128 -o profile.png -o profile.csv"}};
  if (!line.Parse(usage, 1, 1)) return ExitStatus::kDone;
  line.RefuseBoth("window", "percentiles");
  line.RefuseBoth("slice", "slices");

  options.info.command = line.invocation();
  const ImageExport exported(line.inputs().File(line.operands().front()), options);
  CheckOutputs(outputs.paths, line.inputs().files());
  WriteOutputs([&](StagedOutputs& staged) {
    for (const Path& output : outputs.paths) exported.Stage(staged, output);
  });
  if (line.quiet()) return ExitStatus::kDone;
  const std::vector<Index>& slices = exported.slices();
  PrintField("slices", slices.size() == 1 ? fmt::format("number {}", slices[0])
                                          : fmt::format("{}, from {} to {}", slices.size(),
                                                        slices.front(), slices.back()));
  if (!options.profile && std::ranges::count(outputs.paths, ".png", EndingOf) > 0)
    PrintField("window",
               fmt::format("{:.6g} to {:.6g}", exported.window().low, exported.window().high));
  PrintWritten(outputs.paths);
  return ExitStatus::kDone;
}

}  // namespace splitray::cli
