#pragma once

#include <string>

#include "splitray/io/file.h"
#include "splitray/scan/raw_scan.h"

namespace splitray {

// By the mark in its header or, since older files lack that, by its ending.
bool IsMrc(const Path& path);

ArrayPtr OpenMrc(const Path& path);

// With the angles of the .tlt or .rawtlt file beside it, and the pitch that its header gives.
RawScan OpenMrcScan(const Path& path, const std::string& variable);

}  // namespace splitray
