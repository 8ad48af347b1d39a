#pragma once

#include <string>
#include <vector>

#include "splitray/io/formats/tiff/tiff_library.h"
#include "splitray/io/image_info.h"

namespace splitray {

// On what the current page says of its file, and that is not acted on. Most programs ignore these
// tags too, so their writers often set them by accident.
std::vector<std::string> NotesOnTiffTags(const Path& path, TIFF* tiff);

// The sizes that tifffile gives in a description, as in {"shape": [60, 2, 48]}. Empty if none.
std::vector<Index> DescribedShape(std::string_view description);

// The scale as ImageJ states it. Only our own files' values are scaled, since ImageJ may calibrate
// a scan's counts as optical densities.
ImageInfo InfoInTiffTags(TIFF* tiff);

}  // namespace splitray
