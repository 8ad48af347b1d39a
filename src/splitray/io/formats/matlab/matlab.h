#pragma once

#include <string>

#include "splitray/io/file.h"
#include "splitray/scan/raw_scan.h"

namespace splitray {

// Reads a struct of the University of Helsinki's, with its geometry, or else a plain matrix, with
// any vector named `angles` or `theta`. `variable` may be empty if the file has only one candidate.
RawScan OpenMatlabScan(const Path& path, const std::string& variable);

// The file's only matrix or, if it has none, its only vector.
ArrayPtr OpenMatlabArray(const Path& path);
void TakeMatlabAngles(const Path& path, const std::string& name, RawScan& scan);

}  // namespace splitray
