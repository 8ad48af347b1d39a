#pragma once

#include <functional>

#include "splitray/core/array.h"

namespace splitray {

// The processes that share a volume, and a file system. By default there is one.
struct Team {
  bool leads() const { return rank == 0; }

  Index rank = 0;
  Index size = 1;
  // Returns once every member has called it.
  std::function<void()> meet = [] {};
};

}  // namespace splitray
