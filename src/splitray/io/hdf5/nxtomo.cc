#include "splitray/io/hdf5/nxtomo.h"

#include <algorithm>

#include "splitray/core/error.h"
#include "splitray/core/text.h"

namespace splitray {
namespace {

enum class ImageKey { kProjection = 0, kFlat = 1, kDark = 2 };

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

// Frames that only align the scan have the key 0, and −1 in the control key that some files add.
std::vector<double> ReadKeys(const Hdf5Reader& file, const std::string& entry, Index frames) {
  auto field = FindField(file, entry, "image_key_control");
  if (!field) field = FindField(file, entry, "image_key");
  std::vector<double> keys = field ? file.Numbers(*field) : std::vector<double>(frames);
  if (std::ssize(keys) != frames) {
    throw InputError("{} has {} image keys for {} frames; write one for each frame",
                     file.path().string(), keys.size(), frames);
  }
  return keys;
}

std::vector<Index> FramesWith(const std::vector<double>& keys, ImageKey key) {
  std::vector<Index> frames;
  for (Index frame = 0; frame < std::ssize(keys); ++frame) {
    if (keys[frame] == static_cast<double>(key)) frames.push_back(frame);
  }
  return frames;
}

void ReadPitch(const Hdf5Reader& file, const std::string& entry, StatedGeometry& geometry) {
  const auto field = FindField(file, entry, "x_pixel_size");
  const std::vector<double> sizes = field ? file.Numbers(*field) : std::vector<double>();
  if (sizes.empty() || !(sizes[0] > 0)) return;
  geometry.pitch = sizes[0];
  geometry.length_unit = file.UnitsOf(*field);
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

RawScan OpenNxtomoScan(const Hdf5Reader& file, const std::string& entry) {
  const auto data = FindField(file, entry, "data");
  if (!data) {
    throw InputError("{} in {} has no instrument/detector/data; name the frames with --variable",
                     entry, file.path().string());
  }
  ArrayPtr frames = file.Array(*data);
  if (file.Sizes(*data).size() == 2) frames = Permute(frames, {1, 0, 2});
  const std::vector<double> keys = ReadKeys(file, entry, frames->shape()[0]);
  const std::vector<Index> views = FramesWith(keys, ImageKey::kProjection);
  if (views.empty()) {
    throw InputError(
        "{} has no projections: no frame has the image key 0; check that it is the scan",
        file.path().string());
  }
  RawScan scan = {.format = "NXtomo, " + entry,
                  .projections = SelectFrames(frames, views),
                  .flats = SelectFrames(frames, FramesWith(keys, ImageKey::kFlat)),
                  .darks = SelectFrames(frames, FramesWith(keys, ImageKey::kDark))};
  if (const auto field = FindField(file, entry, "rotation_angle")) {
    scan.angles = file.Numbers(*field);
    if (scan.angles.size() == keys.size()) {
      for (size_t i = 0; i < views.size(); ++i) scan.angles[i] = scan.angles[views[i]];
      scan.angles.resize(views.size());
    }
    scan.SetAngleUnit(file.UnitsOf(*field));
  }
  ReadPitch(file, entry, scan.geometry);
  return scan;
}

}  // namespace splitray
