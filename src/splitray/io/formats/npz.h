#pragma once

// What numpy.savez and numpy.savez_compressed write: a ZIP archive of .npy files.

#include <string>

#include "splitray/io/file.h"
#include "splitray/scan/raw_scan.h"

namespace splitray {

inline constexpr std::string_view kZipMagic = "PK\x03\x04";

ArrayPtr OpenNpzArray(const Path& path);
RawScan OpenNpzScan(const Path& path, const std::string& variable);
void TakeNpzAngles(const Path& path, const std::string& name, RawScan& scan);

}  // namespace splitray
