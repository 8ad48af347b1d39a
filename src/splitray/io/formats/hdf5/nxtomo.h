#pragma once

#include <string>
#include <vector>

#include "splitray/io/formats/hdf5/image_keys.h"

namespace splitray {

// The entries and subentries whose definition is NXtomo, whatever their names.
std::vector<std::string> NxtomoEntries(const Hdf5Reader& file);

KeyedFrames NxtomoFrames(const Hdf5Reader& file, const std::string& entry);

RawScan OpenNxtomoScan(const Hdf5Reader& file, const std::string& entry);

}  // namespace splitray
