#pragma once

#include <zlib.h>

#include <span>
#include <string>

#include "splitray/io/file.h"

namespace splitray {

// Deflate cannot unpack to more than this many times its size.
inline constexpr double kMostDeflation = 1032;

// Unpacks, in order, the zlib or gzip stream that begins at an offset in a file.
class Inflater {
 public:
  Inflater(const InputFile& file, Index offset);
  ~Inflater();
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;

  // False if the stream is damaged, or ends before `bytes` is full.
  bool Read(std::span<char> bytes);
  // Whether the stream ends here, with the right checksum.
  bool IsFinished();

 private:
  const InputFile& file_;
  Index offset_;
  std::string packed_;
  z_stream stream_{};
  int status_;
};

}  // namespace splitray
