#pragma once

// OME-Zarr 0.4 (ngff.openmicroscopy.org/0.4): a folder with a Zarr array for each level of a
// pyramid. It is the version that the most viewers open.

#include "splitray/io/formats/zarr/zarr_chunks.h"

namespace splitray {

// Whether it is a folder with Zarr's metadata.
bool IsZarr(const Path& path);
// Whether it is a folder that holds a Zarr of ours and nothing else, and so may be replaced.
bool IsOwnZarr(const Path& path);

// The finest level, or a bare array.
ArrayPtr OpenZarr(const Path& path);
ImageInfo ReadZarrInfo(const Path& path);

void WriteZarr(const Path& path, const ArraySource& images, const ImageInfo& info);

// Or in two steps. The finest level is filled slice by slice, and then CompleteZarr adds the
// coarser levels and the metadata. No tool takes the folder for an image before that.
ZarrChunks FinestLevel(const Path& path, const Shape& shape, bool sixteen_bits = false);
void CompleteZarr(const Path& path, const Shape& shape, const ImageInfo& info);

// Of what we add to the format.
inline constexpr int kOwnZarrVersion = 1;

}  // namespace splitray
