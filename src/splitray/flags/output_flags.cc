#include "splitray/flags/output_flags.h"

#include "splitray/io/sample_type.h"

namespace splitray {

OutputFlags::OutputFlags(Request& request, std::string placeholder, std::string help,
                         std::string report_help) {
  request.Group("Output");
  OptionTable::Option& output = request.Add(
      "output", std::move(placeholder), std::move(help), [this](const auto&, const auto& value) {
        // The shell completes a folder's name with a slash.
        const Path folder = Path(value).parent_path();
        const bool is_zarr = value.ends_with('/') && EndingOf(folder) == ".zarr";
        paths.push_back(is_zarr ? folder : Path(value));
      });
  output.repeatable = true;
  output.letter = 'o';
  if (!report_help.empty())
    request.Add("report", "FILE.json", std::move(report_help), Text(report));
}

std::vector<Path> OutputFlags::All() const {
  std::vector<Path> all = paths;
  if (report) all.push_back(*report);
  return all;
}

Path OutputFlags::Folder() const {
  return paths.empty() ? Path() : (Path(".") / paths.front()).parent_path();
}

std::vector<std::shared_ptr<void>> OutputFlags::Lock() const {
  CheckOutputs(paths, {});  // One that is named twice would wait for itself.
  std::vector<std::shared_ptr<void>> locks(paths.size());
  std::ranges::transform(paths, locks.begin(), LockOutput);
  return locks;
}

void OutputFlags::StageReport(StagedOutputs& staged, const Json& json) const {
  if (report) staged.AddBytes(*report, ToText(json));
}

ImageOutputFlags::ImageOutputFlags(Request& request, std::string placeholder, std::string help,
                                   std::string report_help)
    : OutputFlags(request, std::move(placeholder), std::move(help), std::move(report_help)) {
  static constexpr Named<bool> kDtypes[] = {{"float32", false}, {"uint16", true}};
  request.AddChoice("dtype",
                    "how values are stored; uint16 spans their range, and the file records the "
                    "scale; float32",
                    kDtypes, sixteen_bits);
}

void ImageOutputFlags::CheckType() const {
  for (const Path& path : paths) {
    if (sixteen_bits && EndingOf(path) == ".npy") {
      throw InputError("{} has no room for the scale of --dtype uint16; end it with .tif or .h5",
                       path.string());
    }
  }
}

std::optional<ValueScale> ImageOutputFlags::ScaleFor(const ArraySource& images) const {
  return sixteen_bits ? std::optional(ScaleToSpan(images)) : std::nullopt;
}

}  // namespace splitray
