#pragma once

#include <optional>
#include <string>
#include <vector>

#include "splitray/io/file.h"
#include "splitray/io/formats/raw_array.h"
#include "splitray/io/sample_type.h"
#include "splitray/scan/raw_scan.h"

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

// What numpy.savez and numpy.savez_compressed write: a ZIP archive of .npy files.

inline constexpr std::string_view kZipMagic = "PK\x03\x04";

ArrayPtr OpenNpzArray(const Path& path);
RawScan OpenNpzScan(const Path& path, const std::string& variable);
void TakeNpzAngles(const Path& path, const std::string& name, RawScan& scan);

}  // namespace splitray
