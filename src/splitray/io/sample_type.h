#pragma once

#include <span>

#include "splitray/core/array.h"

namespace splitray {

// How a file stores one number.
struct SampleType {
  enum class Kind { kUnsigned, kSigned, kFloat };

  // Integers of 1, 2, 4 or 8 bytes, and IEEE floats of 2, 4 or 8.
  bool IsSupported() const;

  // Converts samples that lie `stride` bytes apart.
  void Decode(const char* bytes, Index stride, std::span<float> values) const;

  Kind kind = Kind::kFloat;
  int size = 4;
  bool swapped = false;  // Whether its byte order differs from this machine's.
};

}  // namespace splitray
