#pragma once

#include <string>
#include <vector>

#include "splitray/io/hdf5/hdf5_file.h"
#include "splitray/scan/raw_scan.h"

namespace splitray {

// The entries and subentries whose definition is NXtomo, whatever their names.
std::vector<std::string> NxtomoEntries(const Hdf5Reader& file);

RawScan OpenNxtomoScan(const Hdf5Reader& file, const std::string& entry);

}  // namespace splitray
