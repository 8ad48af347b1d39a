#pragma once

#include "splitray/io/file.h"

namespace splitray {

// Whether every array in a MAT-file of version 5 to 7 stores as much as its sizes declare. matio
// takes them on trust, and allocates by them. Throws an InputError if the file exceeds our limits.
bool HasSoundMatlab5Layout(const InputFile& file);

}  // namespace splitray
