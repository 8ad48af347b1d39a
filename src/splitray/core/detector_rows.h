#pragma once

#include <vector>

#include "splitray/core/array_source.h"

namespace splitray {

// For each of these rows of the middle axis, which must be distinct, the image (frame, bin). No
// granule of the source is read twice.
Stack ReadRows(const ArraySource& source, const std::vector<Index>& rows);

// The most bytes that ReadRows takes beyond the images that it returns.
double ReadingOverhead(const ArraySource& source);

}  // namespace splitray
