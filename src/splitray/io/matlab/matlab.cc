#include "splitray/io/matlab/matlab.h"

#include <algorithm>

#include "splitray/core/error.h"
#include "splitray/core/text.h"
#include "splitray/io/hdf5/hdf5_file.h"
#include "splitray/io/matlab/matlab_file.h"

namespace splitray {
namespace {

std::unique_ptr<MatlabFile> OpenMatlabFile(const Path& path) {
  const bool is_hdf5 =
      InputFile(path).Head(16).starts_with("MATLAB 7.3") || Hdf5Reader::Recognizes(path);
  return is_hdf5 ? OpenMatlab73File(path) : OpenMatlab5File(path);
}

const std::string& RequireNumbers(const MatlabFile& file, const std::string& name) {
  if (!file.Has(name)) {
    throw InputError("{} has no {}; its variables are {}", file.path().string(), Quote(name),
                     QuoteList(file.Variables()));
  }
  if (file.Sizes(name).empty()) {
    throw InputError("{} in {} is not a full array of real numbers; save it as one", Quote(name),
                     file.path().string());
  }
  return name;
}

bool IsHelsinkiStruct(const MatlabFile& file, const std::string& name) {
  return !name.empty() && file.Has(name + ".sinogram") && file.Has(name + ".parameters");
}

Index LongAxes(const MatlabFile& file, const std::string& name) {
  return std::ranges::count_if(file.Sizes(name), [](Index size) { return size > 1; });
}

// The one variable that passes `test`, or "" if none does.
template <typename Test>
std::string OnlyVariable(const MatlabFile& file, Test test, std::string_view mend) {
  std::vector<std::string> names = file.Variables();
  std::erase_if(names, [&](const std::string& name) { return !test(name); });
  if (names.size() > 1) {
    throw InputError("{} holds several arrays, {}; {}", file.path().string(), QuoteList(names),
                     mend);
  }
  return names.empty() ? "" : names.front();
}

std::string OnlyArray(const MatlabFile& file, std::string_view mend) {
  for (const Index least_axes : {2, 1}) {
    std::string name = OnlyVariable(
        file, [&](const std::string& each) { return LongAxes(file, each) >= least_axes; }, mend);
    if (!name.empty()) return name;
  }
  throw InputError("{} holds no matrix of real numbers among its variables, {}; {}",
                   file.path().string(), QuoteList(file.Variables()), mend);
}

StatedGeometry HelsinkiGeometry(const MatlabFile& file, const std::string& parameters) {
  const auto number = [&](const char* field) -> std::optional<double> {
    if (file.Sizes(parameters + field) != std::vector<Index>{1, 1}) return std::nullopt;
    return file.Numbers(parameters + field).front();
  };
  StatedGeometry geometry = {.pitch = number("pixelSizePost"),
                             .length_unit = file.Text(parameters + "distanceUnit")};
  if (const auto unbinned = number("pixelSize"); unbinned && !geometry.pitch) {
    geometry.pitch = *unbinned * number("binningPost").value_or(1);
  }
  // "Cone" is the scanner's beam, of which one row is a fan.
  if (!Lowercase(file.Text(parameters + "geometryType").value_or("")).starts_with("parallel")) {
    geometry.beam = Beam::kFan;
    geometry.source_to_axis = number("distanceSourceOrigin");
    geometry.source_to_detector = number("distanceSourceDetector");
  }
  return geometry;
}

RawScan OpenHelsinkiScan(const MatlabFile& file, const std::string& name) {
  if (LongAxes(file, name + ".sinogram") > 2) {
    throw InputError(
        "{} is a cone-beam scan whose axes are not named; save it as (view, row, bin), and give "
        "--geometry cone",
        file.path().string());
  }
  RawScan scan = RawScan::OfArray(file.Array(RequireNumbers(file, name + ".sinogram")),
                                  "MATLAB, Helsinki's " + name);
  scan.input = InputKind::kLineIntegrals;
  const std::string parameters = name + ".parameters.";
  if (!file.Sizes(parameters + "angles").empty()) scan.angles = file.Numbers(parameters + "angles");
  scan.geometry = HelsinkiGeometry(file, parameters);
  // The struct describes a detector that is centred on the axis.
  const Shape shape = scan.projections->shape();
  scan.geometry.center =
      Middle(shape[std::ssize(scan.angles) == shape[2] && shape[0] != shape[2] ? 0 : 2]);
  return scan;
}

}  // namespace

RawScan OpenMatlabScan(const Path& path, const std::string& variable) {
  constexpr std::string_view kMend = "name the sinogram with --variable";
  constexpr std::string_view kUnitsInNames[] = {"", "deg", "degrees", "rad", "radians"};
  const std::unique_ptr<MatlabFile> opened = OpenMatlabFile(path);
  const MatlabFile& file = *opened;
  std::string name = variable;
  if (name.empty()) {
    name = OnlyVariable(
        file, [&](const std::string& each) { return IsHelsinkiStruct(file, each); }, kMend);
  }
  if (IsHelsinkiStruct(file, name)) return OpenHelsinkiScan(file, name);

  if (name.empty()) name = OnlyArray(file, kMend);
  RawScan scan = RawScan::OfArray(file.Array(RequireNumbers(file, name)), "MATLAB, " + name);
  // Of several lists, the later name is taken.
  const std::vector<std::string> variables = file.Variables();
  for (const std::string_view stem : {"tilts", "thetas", "angle", "theta", "angles"}) {
    for (const std::string& variable_name : variables) {
      std::string lowered = Lowercase(variable_name);
      std::erase(lowered, '_');
      if (variable_name == name || !lowered.starts_with(stem) || LongAxes(file, variable_name) != 1)
        continue;
      const std::string unit = lowered.substr(stem.size());
      if (std::ranges::count(kUnitsInNames, unit) == 0) continue;
      scan.angles = file.Numbers(variable_name);
      scan.degrees_per_unit = 1;
      scan.SetAngleUnit(unit);
    }
  }
  return scan;
}

ArrayPtr OpenMatlabArray(const Path& path) {
  const std::unique_ptr<MatlabFile> file = OpenMatlabFile(path);
  return file->Array(OnlyArray(*file, "save the one that is meant by itself"));
}

}  // namespace splitray
