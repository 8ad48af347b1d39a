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
  TIFFSetErrorHandler([](const char* /*module*/, const char* format, va_list) {
    // It passes over a tag with a bad value or with none, and goes on.
    const std::string_view text = format;
    if (text.find("Bad value") == text.npos && text.find("Null count") == text.npos)
      tiff_complained = true;
  });
  TIFFSetWarningHandler(nullptr);
  tiff_complained = false;
  return {TIFFOpen(path.c_str(), mode), TIFFClose};
}

}  // namespace splitray
