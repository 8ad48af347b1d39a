#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>

#include "splitray/io/file.h"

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

}  // namespace splitray
