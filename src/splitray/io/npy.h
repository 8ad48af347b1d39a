#pragma once

#include "splitray/io/file.h"

namespace splitray {

inline constexpr std::string_view kNpyMagic = "\x93NUMPY";

// Versions 1 to 3, with any real type, byte order and memory order.
ArrayPtr OpenNpy(const Path& path);

// float32. One image is written as a 2D array.
void WriteNpy(const Path& path, const ArraySource& images);

}  // namespace splitray
