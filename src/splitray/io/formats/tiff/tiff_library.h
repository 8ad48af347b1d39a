#pragma once

// What the TIFF reader and writer share of libtiff.

#include <tiffio.h>

#include <memory>
#include <string>
#include <vector>

#include "splitray/io/file.h"
#include "splitray/io/image_info.h"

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

// On what the current page says of its file, and that is not acted on. Most programs ignore these
// tags too, so their writers often set them by accident.
std::vector<std::string> NotesOnTiffTags(const Path& path, TIFF* tiff);

// The sizes that tifffile gives in a description, as in {"shape": [60, 2, 48]}. Empty if none.
std::vector<Index> DescribedShape(std::string_view description);

// The scale as ImageJ states it. Only our own files' values are scaled, since ImageJ may calibrate
// a scan's counts as optical densities.
ImageInfo InfoInTiffTags(TIFF* tiff);

}  // namespace splitray
