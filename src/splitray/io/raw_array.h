#pragma once

#include "splitray/io/byte_source.h"
#include "splitray/io/sample_type.h"

namespace splitray {

// Uncompressed row-major samples that begin `offset` bytes into a file. Refuses a file that is too
// short to hold them.
ArrayPtr OpenRawArray(const Path& path, Index offset, const Shape& shape, SampleType type);
ArrayPtr OpenRawArray(ByteSource bytes, Index offset, const Shape& shape, SampleType type);

}  // namespace splitray
