#pragma once

// Tells which layout an HDF5 file has: Data Exchange, NXtomo, or just a dataset.

#include <string>

#include "splitray/io/file.h"
#include "splitray/scan/raw_scan.h"

namespace splitray {

// `variable` may name an NXtomo entry or a dataset. It may be empty if there is only one.
RawScan OpenHdf5Scan(const Path& path, const std::string& variable);
ArrayPtr OpenHdf5Array(const Path& path);

// The flats or darks of a scan. Null if the file gives no frames that role.
ArrayPtr OpenHdf5Frames(const Path& path, FrameRole role);

// Sets the scan's angles to that dataset, in its own units.
void TakeHdf5Angles(const Path& path, const std::string& name, RawScan& scan);

}  // namespace splitray
