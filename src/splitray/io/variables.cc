#include "splitray/io/variables.h"

#include "splitray/io/text/angle_table.h"

namespace splitray {
namespace {

FrameRole RoleOfVariable(const std::string& name) {
  constexpr std::string_view kFlats = "flat flats flatfield flatfields white whites datawhite";
  constexpr std::string_view kDarks = "dark darks darkfield darkfields datadark";
  std::string word = Lowercase(name);
  std::erase(word, '_');
  if (std::ranges::count(Words(kFlats), word) > 0) return FrameRole::kFlat;
  return std::ranges::count(Words(kDarks), word) > 0 ? FrameRole::kDark : FrameRole::kView;
}

std::string OnlyArray(const VariableFile& file, std::string_view mend) {
  for (const Index least_axes : {2, 1}) {
    std::string name = OnlyVariable(
        file, [&](const std::string& each) { return LongAxes(file, each) >= least_axes; }, mend);
    if (!name.empty()) return name;
  }
  throw InputError("{} holds no matrix of real numbers among its variables, {}; {}",
                   file.path().string(), QuoteList(file.Variables()), mend);
}

// As (frame, row, bin). Beside a sinogram, a matrix of flats is (frame, bin).
ArrayPtr FramesOfRole(const VariableFile& file, FrameRole role, const RawScan& scan) {
  const std::string name = OnlyVariable(
      file,
      [&](const std::string& each) {
        return RoleOfVariable(each) == role && LongAxes(file, each) > 0;
      },
      kNameTheSinogram);
  if (name.empty()) return nullptr;
  const ArrayPtr frames = file.Array(name);
  return scan.projections->shape()[1] == 1 ? RawScan::OfArray(frames).projections : frames;
}

}  // namespace

const std::string& RequireNumbers(const VariableFile& file, const std::string& name) {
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

Index LongAxes(const VariableFile& file, const std::string& name) {
  return std::ranges::count_if(file.Sizes(name), [](Index size) { return size > 1; });
}

ArrayPtr OpenOnlyVariable(const VariableFile& file) {
  return file.Array(OnlyArray(file, "save the one that is meant by itself"));
}

RawScan OpenScanOfVariables(const VariableFile& file, const std::string& variable,
                            std::string_view format) {
  const auto holds_views = [&](const std::string& each) {
    return LongAxes(file, each) >= 2 && RoleOfVariable(each) == FrameRole::kView;
  };
  std::string name =
      variable.empty() ? OnlyVariable(file, holds_views, kNameTheSinogram) : variable;
  const bool has_frames = variable.empty() && !name.empty();
  if (name.empty()) name = OnlyArray(file, kNameTheSinogram);
  RawScan scan =
      RawScan::OfArray(file.Array(RequireNumbers(file, name)), fmt::format("{}, {}", format, name));
  if (has_frames) {
    scan.flats = FramesOfRole(file, FrameRole::kFlat, scan);
    scan.darks = FramesOfRole(file, FrameRole::kDark, scan);
  }
  std::vector<std::string> lists = file.Variables();
  std::erase_if(lists, [&](const auto& each) { return each == name || LongAxes(file, each) != 1; });
  if (const auto angles = LikeliestAngles(lists)) TakeAngles(file, *angles, scan);
  return scan;
}

void TakeAngles(const VariableFile& file, const std::string& name, RawScan& scan) {
  if (LongAxes(file, RequireNumbers(file, name)) > 1) {
    throw InputError("{} in {} is a matrix; name a list of angles", Quote(name),
                     file.path().string());
  }
  scan.angles = file.Numbers(name);
  scan.degrees_per_unit = 1;
  scan.SetAngleUnit(AngleUnitInName(name));
}

}  // namespace splitray
