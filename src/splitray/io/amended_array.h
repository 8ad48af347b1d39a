#pragma once

#include "splitray/core/sources/array_source.h"

namespace splitray {

// What a file says must be done to its stored values, and what a user should know of them.
struct Amendments {
  std::vector<std::string> notes;
  float scale = 1;  // Each value is multiplied by this, and then the offset is added.
  float offset = 0;
  bool reverse_rows = false;
  bool reverse_columns = false;
};

// Null if the source is.
ArrayPtr Amended(ArrayPtr source, Amendments amendments);

}  // namespace splitray
