#pragma once

#include "splitray/phantom/phantom.h"

namespace splitray {

// A user's image as an object. One that is not square is centred in a square of zeros.
class ImagePhantom final : public Phantom {
 public:
  explicit ImagePhantom(const Image& image);

  Index NaturalSize() const override { return image_.rows; }
  Image Draw(Index size) const override;
  // On a grid and a detector that are both four times finer than the geometry's.
  Image Project(const Geometry& geometry) const override;

 private:
  Image image_;
};

}  // namespace splitray
