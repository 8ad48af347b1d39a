#pragma once

#include <vector>

#include "splitray/core/array.h"

namespace splitray {

// An image's derivatives, at the pixels inside its object. Each figure is NaN if there is no
// object, or nothing in it varies.
class Texture {
 public:
  explicit Texture(Image image);

  // As in PriorEvidence.
  double Slope() const;
  double Sharpness() const;
  double Smoothness() const;

 private:
  Vector<float> GradientLengths(const Image& image) const;

  Image image_;
  std::vector<Index> inside_;  // An even sample of those pixels.
};

}  // namespace splitray
