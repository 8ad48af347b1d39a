#pragma once

#include <filesystem>

#include "splitray/core/array.h"

namespace splitray {

// Floats on a disk. The file has no name, so it goes with its last owner, even if that is killed.
// Any thread may read or write. Failures are SystemErrors.
class ScratchFile {
 public:
  explicit ScratchFile(std::filesystem::path folder);
  ~ScratchFile();
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;

  void Write(Index first, const Vector<float>& values) const;
  Vector<float> Read(Index first, Index count) const;

 private:
  [[noreturn]] void Fail() const;

  std::filesystem::path folder_;
  int descriptor_;
};

}  // namespace splitray
