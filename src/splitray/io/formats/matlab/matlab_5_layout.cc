// After a header of 128 bytes, the file is a row of elements: a type, a length, and that many
// bytes. An array is an element that holds more of them: its class, its sizes, its name and its
// contents.

#include <matio.h>

#include <algorithm>
#include <array>
#include <optional>

#include "splitray/core/error.h"
#include "splitray/io/formats/inflater.h"
#include "splitray/io/formats/matlab/matlab_file.h"

namespace splitray {
namespace {

constexpr Index kMatHeaderBytes = 128;
constexpr Index kMatTagBytes = 8;

struct DamagedLayout {};

void RequireLayout(bool sound) {
  if (!sound) throw DamagedLayout();
}

struct MatElement {
  Index type;
  Index length;
  Index end;  // Where the next element begins, after the padding.
};

// The bytes of one variable, in order, whether or not it is compressed.
class MatStream {
 public:
  MatStream(const InputFile& file, bool big_endian, Index offset, bool compressed)
      : file_(file), big_endian_(big_endian), offset_(offset) {
    if (compressed) inflater_.emplace(file, offset);
  }

  Index position() const { return position_; }

  Index Word() {
    std::array<char, 4> bytes{};
    Read(bytes);
    if (!big_endian_) std::ranges::reverse(bytes);
    Index word = 0;
    for (const char byte : bytes) word = word << 8 | static_cast<unsigned char>(byte);
    return word;
  }

  // Reads the tag of an element whose bytes must stop at or before `limit`.
  MatElement Enter(Index limit) {
    const Index first = Word();
    // One of up to four bytes has its length in the upper half of its type.
    if (const Index length = first >> 16; length > 0) {
      RequireLayout(length <= 4 && position_ + length <= limit);
      return {first & 0xffff, length, position_ + 4};
    }
    const Index length = Word();
    RequireLayout(position_ + length <= limit);
    return {first, length, std::min(limit, position_ + (length + 7) / 8 * 8)};
  }

  void Leave(const MatElement& element) {
    RequireLayout(position_ <= element.end);
    if (!inflater_) position_ = element.end;
    while (position_ < element.end) {
      skipped_.resize(std::min<Index>(1 << 16, element.end - position_));
      Read(skipped_);
    }
  }

  MatElement Skip(Index limit) {
    const MatElement element = Enter(limit);
    Leave(element);
    return element;
  }

 private:
  void Read(std::span<char> bytes) {
    if (inflater_) {
      RequireLayout(inflater_->Read(bytes));
    } else {
      RequireLayout(offset_ + position_ + std::ssize(bytes) <= file_.size());
      file_.Read(offset_ + position_, bytes);
    }
    position_ += std::ssize(bytes);
  }

  const InputFile& file_;
  bool big_endian_;
  Index offset_;
  Index position_ = 0;
  std::optional<Inflater> inflater_;
  std::string skipped_;
};

class MatLayoutCheck {
 public:
  explicit MatLayoutCheck(const InputFile& file)
      : file_(file), big_endian_(file.Head(kMatHeaderBytes).ends_with("MI")) {}

  void CheckFile() {
    // Without this mark of the version, matio would read the bytes as version 4's sizes.
    using std::string_view_literals::operator""sv;
    const std::string header = file_.Head(kMatHeaderBytes);
    RequireLayout(std::ssize(header) == kMatHeaderBytes &&
                  header.ends_with(big_endian_ ? "\1\0MI"sv : "\0\1IM"sv));
    Index variables = 0;
    for (Index offset = kMatHeaderBytes; offset + kMatTagBytes <= file_.size();) {
      RequireAtMost(++variables, 100000, "variables");
      MatStream stored(file_, big_endian_, offset, false);
      const MatElement variable = stored.Enter(file_.size() - offset);
      RequireLayout(stored.position() == kMatTagBytes);
      if (variable.type == MAT_T_COMPRESSED) {
        MatStream unpacked(file_, big_endian_, offset + kMatTagBytes, true);
        CheckArray(unpacked, unpacked.Enter(static_cast<Index>(kMostDeflation) * variable.length),
                   0);
      } else {
        CheckArray(stored, variable, 0);
      }
      offset += kMatTagBytes + variable.length;
    }
  }

 private:
  void RequireAtMost(Index count, Index most, std::string_view what) const {
    if (count > most) {
      throw InputError("{} has more than {} {}, which is the limit; save the scan by itself",
                       file_.path().string(), most, what);
    }
  }

  // Stops before the values of a plain array, so that a large one is not unpacked twice.
  // NOLINTNEXTLINE(misc-no-recursion): cells nest, to a bounded depth.
  void CheckArray(MatStream& stream, const MatElement& array, int depth) {
    RequireAtMost(++arrays_, 1000000, "arrays in its cells and structs");
    RequireAtMost(depth, 100, "levels of cells and structs");
    RequireLayout(array.type == MAT_T_MATRIX);
    if (array.length == 0) return RequireLayout(depth > 0);  // Only a member may be so empty.
    const MatElement flags = stream.Enter(array.end);
    RequireLayout(flags.type == MAT_T_UINT32 && flags.length == 8);
    const Index kind = stream.Word() & 0xff;
    stream.Leave(flags);
    if (kind == MAT_C_OPAQUE) return CheckOpaque(stream, array);

    double count = CountOfEntries(stream, array);
    const MatElement name = stream.Skip(array.end);
    switch (kind) {
      case MAT_C_OBJECT:
        stream.Skip(array.end);  // The name of its class.
        [[fallthrough]];
      case MAT_C_STRUCT:
        count *= static_cast<double>(CountOfFields(stream, array));
        [[fallthrough]];
      case MAT_C_CELL:
      case MAT_C_FUNCTION:
        RequireLayout(name.type == MAT_T_INT8);  // Else matio would lose its place.
        RequireLayout(count * kMatTagBytes <= static_cast<double>(array.length));
        for (auto left = static_cast<Index>(count); left > 0; --left) {
          const MatElement member = stream.Enter(array.end);
          CheckArray(stream, member, depth + 1);
          stream.Leave(member);
        }
        break;
      case MAT_C_SPARSE:
        while (stream.position() < array.end) stream.Skip(array.end);
        break;
      default:
        // MATLAB may store a single blank as no bytes at all.
        if (count > 1) RequireLayout(count <= static_cast<double>(stream.Enter(array.end).length));
    }
  }

  // It has two names and no sizes. matio does not look inside it, but takes the eight bytes after
  // the first name's tag for another tag.
  static void CheckOpaque(MatStream& stream, const MatElement& array) {
    const MatElement name = stream.Enter(array.end);
    RequireLayout(name.type == MAT_T_INT8);
    if (name.end - stream.position() >= kMatTagBytes) RequireLayout(stream.Word() != MAT_T_INT8);
    stream.Leave(name);
    stream.Skip(array.end);
  }

  double CountOfEntries(MatStream& stream, const MatElement& array) const {
    const MatElement sizes = stream.Enter(array.end);
    RequireLayout(sizes.type == MAT_T_INT32 && sizes.length >= 8 && sizes.length % 4 == 0);
    RequireAtMost(sizes.length / 4, 32, "axes in one array");
    double count = 1;
    for (Index axis = 0; axis < sizes.length / 4; ++axis)
      count *= static_cast<double>(stream.Word());
    stream.Leave(sizes);
    return count;
  }

  static Index CountOfFields(MatStream& stream, const MatElement& array) {
    const MatElement width = stream.Enter(array.end);
    const Index bytes_per_name = stream.Word();
    RequireLayout(width.type == MAT_T_INT32 && stream.position() == width.end);
    const MatElement names = stream.Skip(array.end);
    RequireLayout(names.type == MAT_T_INT8);
    if (names.length == 0) return 0;
    RequireLayout(bytes_per_name > 0 && names.length % bytes_per_name == 0);
    return names.length / bytes_per_name;
  }

  const InputFile& file_;
  bool big_endian_;
  Index arrays_ = 0;
};

}  // namespace

bool HasSoundMatlab5Layout(const InputFile& file) {
  try {
    MatLayoutCheck(file).CheckFile();
  } catch (const DamagedLayout&) {
    return false;
  }
  return true;
}

}  // namespace splitray
