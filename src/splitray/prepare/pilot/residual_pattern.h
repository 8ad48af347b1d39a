#pragma once

#include <string>

#include "splitray/scan/grid.h"

namespace splitray {

// A clause for a user on what most of the errors have in common. Both vectors are (row, view, bin).
std::string PatternOf(const Vector<float>& errors, const Vector<float>& predicted,
                      const DataLayout& layout);

}  // namespace splitray
