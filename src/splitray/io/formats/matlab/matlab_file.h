#pragma once

#include <memory>

#include "splitray/io/file.h"
#include "splitray/io/variables.h"

namespace splitray {

// Versions 5 to 7, through matio.
std::unique_ptr<VariableFile> OpenMatlab5File(const Path& path);

// Version 7.3 is HDF5, and is read as that: so it is read in parts, and the files that h5py writes
// open too, which matio 1.5.23 misreads.
std::unique_ptr<VariableFile> OpenMatlab73File(const Path& path);

// Whether every array in a MAT-file of version 5 to 7 stores as much as its sizes declare. matio
// takes them on trust, and allocates by them. Throws an InputError if the file exceeds our limits.
bool HasSoundMatlab5Layout(const InputFile& file);

}  // namespace splitray
