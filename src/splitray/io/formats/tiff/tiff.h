#pragma once

#include "splitray/io/file.h"
#include "splitray/io/image_info.h"

namespace splitray {

// Grey pages of one size, as (page, row, column): any real type, strips or tiles, and any
// compression that libtiff has.
ArrayPtr OpenTiff(const Path& path);

// The pixel size and its unit, if the file states them as ImageJ does.
ImageInfo ReadTiffInfo(const Path& path);

// One page for each image.
void WriteTiff(const Path& path, const ArraySource& images, const ImageInfo& info);

}  // namespace splitray
