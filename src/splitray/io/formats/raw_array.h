#pragma once

#include "splitray/io/formats/byte_source.h"
#include "splitray/io/image_info.h"
#include "splitray/io/sample_type.h"

namespace splitray {

// Uncompressed row-major samples that begin `offset` bytes into a file. Refuses a file that is too
// short to hold them.
ArrayPtr OpenRawArray(const Path& path, Index offset, const Shape& shape, SampleType type);
ArrayPtr OpenRawArray(ByteSource bytes, Index offset, const Shape& shape, SampleType type);

// The header, and then the values of each frame as StoredBytes gives them.
void WriteRawArray(const Path& path, std::string_view header, const ArraySource& images,
                   const std::optional<ValueScale>& scale);

}  // namespace splitray
