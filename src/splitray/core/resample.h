#pragma once

#include "splitray/core/array.h"

namespace splitray {

// The image over the same area with another shape: by the means over the new pixels' areas or, with
// `smoothly`, by linear interpolation.
Image Resampled(const Image& image, Index rows, Index cols, bool smoothly = false);

}  // namespace splitray
