#pragma once

#include <optional>
#include <string>
#include <vector>

#include "splitray/io/formats/byte_source.h"
#include "splitray/io/sample_type.h"

namespace splitray {

inline constexpr std::string_view kNpyMagic = "\x93NUMPY";

// Of a code such as "<f4", unless that is not a real number.
std::optional<SampleType> SampleTypeOfNumpyCode(std::string_view code);

struct NpyHeader {
  std::string type_code;
  std::vector<Index> sizes;
  bool fortran_order;
  Index bytes;  // Before the values.
};

NpyHeader ReadNpyHeader(const ByteSource& bytes);

// Versions 1 to 3, with any real type, byte order and memory order.
ArrayPtr OpenNpy(const Path& path);
ArrayPtr OpenNpyBytes(const ByteSource& bytes);

// float32. One image is written as a 2D array.
void WriteNpy(const Path& path, const ArraySource& images);

}  // namespace splitray
