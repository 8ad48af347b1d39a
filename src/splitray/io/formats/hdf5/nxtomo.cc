#include "splitray/io/formats/hdf5/nxtomo.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/error.h"
#include "splitray/core/text.h"
#include "splitray/io/amended_array.h"

namespace splitray {
namespace {

bool IsNxtomo(const Hdf5Reader& file, const std::string& group) {
  const auto definition = file.Text(group + "/definition");
  return Lowercase(definition.value_or(file.TextAttribute(group, "definition").value_or(""))) ==
         "nxtomo";
}

// The standard puts each field in one of these groups, and links it into `data`.
std::optional<std::string> FindField(const Hdf5Reader& file, const std::string& entry,
                                     const char* name) {
  std::vector<std::string> groups = {entry + "/instrument/detector", entry + "/sample",
                                     entry + "/data"};
  for (const std::string& child : file.Children(entry + "/instrument")) {
    const std::string group = fmt::format("{}/instrument/{}", entry, child);
    if (file.TextAttribute(group, "NX_class") == "NXdetector") groups.push_back(group);
  }
  for (std::string& path : groups) {
    path += fmt::format("/{}", name);
    if (file.Has(path)) return path;
  }
  return std::nullopt;
}

// The size at the sample has the optics' magnification in it, and the detector's own does not.
void ReadPitch(const Hdf5Reader& file, const std::string& entry, StatedGeometry& geometry) {
  for (const auto& field :
       {std::optional(entry + "/sample/x_pixel_size"), FindField(file, entry, "x_pixel_size")}) {
    const std::vector<double> sizes =
        field && file.Has(*field) ? file.Numbers(*field) : std::vector<double>();
    if (sizes.empty() || !(sizes[0] > 0)) continue;
    geometry.pitch = sizes[0];
    geometry.length_unit = file.UnitsOf(*field);
    return;
  }
}

// A flip is a half turn among the detector's transformations, or in older files a flag.
void UndoFlips(const Hdf5Reader& file, const std::string& entry, RawScan& scan) {
  const auto number = [&](const char* name) {
    const auto field = FindField(file, entry, name);
    const auto values =
        field && file.HoldsNumbers(*field) ? file.Numbers(*field) : std::vector<double>();
    return values.size() == 1 ? std::pair(values[0], file.UnitsOf(*field))
                              : std::pair(0.0, std::string());
  };
  const auto half_turn = [&](const char* name) {
    const auto [angle, unit] = number(name);
    return std::abs(std::remainder(Lowercase(unit).starts_with("rad") ? Degrees(angle) : angle,
                                   360)) > 179;
  };
  const bool about_beam = half_turn("transformations/rz");
  const Amendments flips = {.reverse_rows = about_beam != (half_turn("transformations/rx") ||
                                                           number("y_flipped").first != 0),
                            .reverse_columns = about_beam != (half_turn("transformations/ry") ||
                                                              number("x_flipped").first != 0)};
  if (!flips.reverse_rows && !flips.reverse_columns) return;
  for (ArrayPtr* frames : {&scan.projections, &scan.flats, &scan.darks})
    *frames = Amended(*frames, flips);
  scan.notes.push_back(fmt::format(
      "the file says that the detector's {} are stored in reverse, and that is undone",
      flips.reverse_rows ? (flips.reverse_columns ? "rows and columns" : "rows") : "columns"));
}

}  // namespace

std::vector<std::string> NxtomoEntries(const Hdf5Reader& file) {
  std::vector<std::string> entries;
  for (const std::string& name : file.Children("/")) {
    const std::string entry = "/" + name;
    if (IsNxtomo(file, entry)) {
      entries.push_back(entry);
      continue;
    }
    for (const std::string& child : file.Children(entry)) {
      if (std::string subentry = fmt::format("{}/{}", entry, child); IsNxtomo(file, subentry)) {
        entries.push_back(std::move(subentry));
      }
    }
  }
  return entries;
}

KeyedFrames NxtomoFrames(const Hdf5Reader& file, const std::string& entry) {
  const auto data = FindField(file, entry, "data");
  if (!data) {
    throw InputError("{} in {} has no instrument/detector/data; name the frames with --variable",
                     entry, file.path().string());
  }
  // Frames that only align the scan have the key 0, and −1 in the control key that some files add.
  const auto control_keys = FindField(file, entry, "image_key_control");
  const std::string monitor = entry + "/control/data";
  return {*data, control_keys ? control_keys : FindField(file, entry, "image_key"),
          FindField(file, entry, "rotation_angle"),
          file.Has(monitor) ? monitor : FindField(file, entry, "count_time")};
}

RawScan OpenNxtomoScan(const Hdf5Reader& file, const std::string& entry) {
  RawScan scan = OpenKeyedScan(file, NxtomoFrames(file, entry), "NXtomo, " + entry);
  ReadPitch(file, entry, scan.geometry);
  UndoFlips(file, entry, scan);
  return scan;
}

}  // namespace splitray
