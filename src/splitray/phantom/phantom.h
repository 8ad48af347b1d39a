#pragma once

#include "splitray/core/error.h"
#include "splitray/core/memory.h"
#include "splitray/scan/geometry.h"

namespace splitray {

// A known object that fills the image's square.
class Phantom {
 public:
  virtual ~Phantom() = default;

  // The image size to use if the user names none.
  virtual Index NaturalSize() const { return 256; }

  // Its mean over each pixel.
  virtual Image Draw(Index size) const = 0;

  // Its line integrals, averaged across the width of each bin. They never come from the matrix
  // that reconstructs them, which would flatter every method.
  virtual Image Project(const Geometry& geometry) const = 0;

 protected:
  static constexpr Index kRaysPerBin = 4;

  static void RequireDrawable(Index size) {
    RequireWithin("--size", static_cast<double>(size), 1, kMaxImageSize);
    RequireMemory("the phantom's image", 2 * sizeof(float) * static_cast<double>(size * size),
                  "use a smaller --size");
  }
};

}  // namespace splitray
