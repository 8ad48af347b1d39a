#pragma once

#include <memory>

#include "splitray/io/variables.h"

namespace splitray {

// Versions 5 to 7, through matio.
std::unique_ptr<VariableFile> OpenMatlab5File(const Path& path);

// Version 7.3 is HDF5, and is read as that: so it is read in parts, and the files that h5py writes
// open too, which matio 1.5.23 misreads.
std::unique_ptr<VariableFile> OpenMatlab73File(const Path& path);

}  // namespace splitray
