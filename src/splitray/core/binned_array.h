#pragma once

#include "splitray/core/array_source.h"

namespace splitray {

// Each value is the mean of `factor` of the source's along every axis, or of as many as are left at
// an edge. The source is read in pieces, so a read needs little more memory than its result.
ArrayPtr Binned(ArrayPtr source, Index factor);

Shape BinnedShape(const Shape& shape, Index factor);

}  // namespace splitray
