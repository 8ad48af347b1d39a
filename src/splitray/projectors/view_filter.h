#pragma once

#include <functional>
#include <vector>

#include "splitray/core/array.h"

namespace splitray {

// Convolves each view of a sinogram with one symmetric kernel, by FFT.
class ViewFilter {
 public:
  // The shortest length of at least `least` that transforms quickly.
  static Index FastLength(Index least);

  // Views are padded with zeros to `length`. response(k) is the gain at k cycles a bin,
  // 0 ≤ k ≤ ½.
  ViewFilter(Index bins, Index length, const std::function<double(double)>& response);

  void Apply(Vector<float>& sinogram) const;

 private:
  Index bins_;
  Vector<float> gains_;  // In OpenCV's packing of a real spectrum.
};

}  // namespace splitray
