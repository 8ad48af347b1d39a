#include "splitray/io/formats/matlab/matlab.h"

#include <algorithm>

#include "splitray/core/error.h"
#include "splitray/core/text.h"
#include "splitray/io/formats/hdf5/hdf5_file.h"
#include "splitray/io/formats/matlab/matlab_file.h"

namespace splitray {
namespace {

std::unique_ptr<VariableFile> OpenMatlabFile(const Path& path) {
  const bool is_hdf5 =
      InputFile(path).Head(16).starts_with("MATLAB 7.3") || Hdf5Reader::Recognizes(path);
  return is_hdf5 ? OpenMatlab73File(path) : OpenMatlab5File(path);
}

bool IsHelsinkiStruct(const VariableFile& file, const std::string& name) {
  return !name.empty() && file.Has(name + ".sinogram") && file.Has(name + ".parameters");
}

StatedGeometry HelsinkiGeometry(const VariableFile& file, const std::string& parameters) {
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

RawScan OpenHelsinkiScan(const VariableFile& file, const std::string& name) {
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
  const std::unique_ptr<VariableFile> file = OpenMatlabFile(path);
  const auto is_struct = [&](const std::string& name) { return IsHelsinkiStruct(*file, name); };
  const std::string name =
      variable.empty() ? OnlyVariable(*file, is_struct, kNameTheSinogram) : variable;
  return is_struct(name) ? OpenHelsinkiScan(*file, name)
                         : OpenScanOfVariables(*file, variable, "MATLAB");
}

ArrayPtr OpenMatlabArray(const Path& path) { return OpenOnlyVariable(*OpenMatlabFile(path)); }

void TakeMatlabAngles(const Path& path, const std::string& name, RawScan& scan) {
  TakeAngles(*OpenMatlabFile(path), name, scan);
}

}  // namespace splitray
