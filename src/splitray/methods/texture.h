#pragma once

#include "splitray/core/array.h"

namespace splitray {

// Ratios that say what kind of image this is, whatever its scale. With g(s) the length of the
// gradient after a Gaussian blur of s pixels, and sums over the image:
struct Texture {
  // They are NaN for a constant image.
  static Texture Of(const Image& image);

  double sharpness;      // Σg(1)² / Σg(3)²
  double fineness;       // Σg(0) / Σg(2)
  double concentration;  // Σg(0)² · the object's area / (Σg(0))²
};

}  // namespace splitray
