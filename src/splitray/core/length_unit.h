#pragma once

#include <string_view>

namespace splitray {

struct LengthUnit {
  std::string_view symbol;
  std::string_view name;  // As OME-Zarr spells it.
  double metres;
};

// By its symbol or its name, in the usual spellings. Null if it is not a length that we know.
const LengthUnit* FindLengthUnit(std::string_view text);

}  // namespace splitray
