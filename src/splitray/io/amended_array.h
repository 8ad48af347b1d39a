#pragma once

#include "splitray/core/array_source.h"

namespace splitray {

// What a file says must be done to its stored values, and what a user should know of them.
struct Amendments {
  std::vector<std::string> notes;
  float offset = 0;  // It is added to each value.
  bool reverse_rows = false;
  bool reverse_columns = false;
};

// Null if the source is.
ArrayPtr Amended(ArrayPtr source, Amendments amendments);

}  // namespace splitray
