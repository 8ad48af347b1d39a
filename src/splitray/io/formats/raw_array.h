#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>

#include "splitray/io/file.h"
#include "splitray/io/image_info.h"
#include "splitray/io/sample_type.h"

namespace splitray {

// Bytes that can be read at any place, from any thread: a file, or a member of an archive.
struct ByteSource {
  static ByteSource OfFile(const Path& path) {
    const auto file = std::make_shared<InputFile>(path);
    return {path.string(), file->size(),
            [file](Index offset, std::span<char> bytes) { file->Read(offset, bytes); }};
  }

  std::string name;  // For messages.
  Index size;
  // Throws an InputError if the bytes end too soon.
  std::function<void(Index offset, std::span<char> bytes)> read;
};

// Uncompressed row-major samples that begin `offset` bytes into a file. Refuses a file that is too
// short to hold them.
ArrayPtr OpenRawArray(const Path& path, Index offset, const Shape& shape, SampleType type);
ArrayPtr OpenRawArray(ByteSource bytes, Index offset, const Shape& shape, SampleType type);

// The header, and then the values of each frame as StoredBytes gives them.
void WriteRawArray(const Path& path, std::string_view header, const ArraySource& images,
                   const std::optional<ValueScale>& scale);

}  // namespace splitray
