#pragma once

// One array of frames, with an `image_key` for each that gives its role.

#include <optional>
#include <string>
#include <vector>

#include "splitray/io/formats/hdf5/hdf5_file.h"
#include "splitray/scan/raw_scan.h"

namespace splitray {

// The paths of its datasets.
struct KeyedFrames {
  std::string data;
  std::optional<std::string> keys;  // With none, all are views.
  std::optional<std::string> angles;
  std::optional<std::string> exposures;  // A monitor's counts, or times.
};

// Null if there are none.
ArrayPtr OpenKeyedFrames(const Hdf5Reader& file, const KeyedFrames& datasets, FrameRole role);

RawScan OpenKeyedScan(const Hdf5Reader& file, const KeyedFrames& datasets, std::string format);

// The entries and subentries whose definition is NXtomo, whatever their names.
std::vector<std::string> NxtomoEntries(const Hdf5Reader& file);

KeyedFrames NxtomoFrames(const Hdf5Reader& file, const std::string& entry);

RawScan OpenNxtomoScan(const Hdf5Reader& file, const std::string& entry);

}  // namespace splitray
