#pragma once

// What the TIFF reader and writer share of libtiff.

#include <tiffio.h>

#include <memory>

#include "splitray/io/file.h"

namespace splitray {

using TiffHandle = std::unique_ptr<TIFF, decltype(&TIFFClose)>;

// libtiff reports through a global handler. This says whether it has, since the last file was
// opened.
inline thread_local bool tiff_complained = false;

// Null if it fails.
inline TiffHandle OpenTiffHandle(const Path& path, const char* mode) {
  TIFFSetErrorHandler([](const char*, const char*, va_list) { tiff_complained = true; });
  TIFFSetWarningHandler(nullptr);
  tiff_complained = false;
  return {TIFFOpen(path.c_str(), mode), TIFFClose};
}

}  // namespace splitray
