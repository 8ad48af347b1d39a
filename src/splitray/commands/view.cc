#include "splitray/commands/commands.h"
#include "splitray/flags/output_flags.h"
#include "splitray/io/read.h"

namespace splitray {

ViewCommand::ViewCommand(Request& request)
    : request_(request),
      outputs_(request, "PAGE.html", "the page, which needs no other file and no network"),
      options_{.command = request.invocation()} {
  request.Group("How to show it");
  request.Add(
      "max-voxels", "N",
      fmt::format("a volume with more is reduced to fit, by averaging; {}, which is 256 cubed",
                  options_.max_voxels),
      Integer(options_.max_voxels));
  request.Add("window", "LOW:HIGH",
              "the values that are black and white at first; the 0.1 and 99.9 percentiles",
              LowToHigh(options_.window));
  AddScaleFlags(request, stated_);
}

std::vector<NamedVolume> ViewCommand::Open() const {
  options_.Validate();
  if (stated_.pixel_size) RequireWithin("--pixel-size", *stated_.pixel_size, 1e-12, 1e12);
  for (const Path& page : outputs_.paths) {
    if (EndingOf(page) != ".html" && EndingOf(page) != ".htm")
      throw InputError("{} is to be a page; end it with .html", page.string());
  }
  Inputs& inputs = request_.inputs();
  std::vector<NamedVolume> volumes;
  for (const std::string& name : request_.operands()) {
    ArrayPtr values = inputs.ArrayNamed(name);
    const ImageInfo own = inputs.IsAttached(name) ? ImageInfo() : ReadImageInfo(name);
    volumes.push_back({name, std::move(values), stated_.Over(own)});
  }
  CheckOutputs(outputs_.paths, inputs.files());
  return volumes;
}

void ViewCommand::Stage(StagedOutputs& staged, const std::string& page) const {
  for (const Path& path : outputs_.paths) staged.AddBytes(path, page);
}

}  // namespace splitray
