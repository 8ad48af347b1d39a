#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>

#include "splitray/core/array.h"

namespace splitray {

using Path = std::filesystem::path;

// An open, regular, nonempty file. Failures are InputErrors that name it.
class InputFile {
 public:
  explicit InputFile(Path path);
  ~InputFile();
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;

  const Path& path() const { return path_; }
  Index size() const { return size_; }

  void Read(Index offset, std::span<char> bytes) const;
  // The first `count` bytes, or all of a shorter file.
  std::string Head(Index count) const;

 private:
  Path path_;
  int descriptor_ = -1;
  Index size_ = 0;
};

// By its first bytes.
bool IsText(const Path& path);
// Through DecodeText.
std::string ReadTextFile(const Path& path);

// Throws a SystemError if the disk fails.
void WriteFile(const Path& path, std::string_view bytes);
[[noreturn]] void ThrowWriteError(int error_number);

// The ending in lower case, with its dot.
std::string EndingOf(const Path& path);

}  // namespace splitray
