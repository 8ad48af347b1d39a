#pragma once

// NRRD, the format of 3D Slicer and ITK (teem.sourceforge.net/nrrd/format.html).

#include "splitray/io/file.h"
#include "splitray/io/image_info.h"

namespace splitray {

inline constexpr std::string_view kNrrdMagic = "NRRD000";

// A file that holds its own values, raw or in gzip.
ArrayPtr OpenNrrd(const Path& path);
ImageInfo ReadNrrdInfo(const Path& path);

// ITK takes every length for millimetres, so those in a known unit are converted.
void WriteNrrd(const Path& path, const ArraySource& images, const ImageInfo& info);

}  // namespace splitray
