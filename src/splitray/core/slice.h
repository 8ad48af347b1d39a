#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "splitray/core/array.h"

namespace splitray {

// START:STOP:STEP as in Python. By default it selects everything.
struct Slice {
  // Also takes one index alone. `what` names the option in an error.
  static Slice Parse(std::string_view what, std::string_view text);

  // The indices that it selects from [0, count). Throws if there is none.
  std::vector<Index> Select(std::string_view what, Index count) const;

  std::optional<Index> start;
  std::optional<Index> stop;
  Index step = 1;
};

}  // namespace splitray
