#include "splitray/io/formats/inflater.h"

#include <algorithm>
#include <array>

namespace splitray {

Inflater::Inflater(const InputFile& file, Index offset) : file_(file), offset_(offset) {
  constexpr int kEitherHeader = 32 + MAX_WBITS;
  status_ = inflateInit2(&stream_, kEitherHeader);
}

Inflater::~Inflater() { inflateEnd(&stream_); }

bool Inflater::Read(std::span<char> bytes) {
  constexpr Index kPieceBytes = 1 << 16;
  while (!bytes.empty() && status_ == Z_OK) {
    if (stream_.avail_in == 0) {
      packed_.resize(std::min(kPieceBytes, file_.size() - offset_));
      file_.Read(offset_, packed_);
      offset_ += std::ssize(packed_);
      stream_.next_in = reinterpret_cast<Bytef*>(packed_.data());
      stream_.avail_in = packed_.size();
    }
    const size_t room = std::min<size_t>(bytes.size(), 1 << 30);  // zlib counts in 32 bits.
    stream_.next_out = reinterpret_cast<Bytef*>(bytes.data());
    stream_.avail_out = room;
    status_ = inflate(&stream_, Z_NO_FLUSH);
    bytes = bytes.subspan(room - stream_.avail_out);
  }
  return bytes.empty();
}

bool Inflater::IsFinished() {
  std::array<char, 1> excess{};
  return !Read(excess) && status_ == Z_STREAM_END;
}

}  // namespace splitray
