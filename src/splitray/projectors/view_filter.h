#pragma once

#include <functional>

#include "splitray/projectors/fourier/fft.h"

namespace splitray {

// Convolves each view of a sinogram with one symmetric kernel, by FFT.
class ViewFilter {
 public:
  // The shortest length of at least `least` that transforms quickly.
  static Index FastLength(Index least) { return Fft::FastLength(least); }

  // Views are padded with zeros to `length`, which is a fast one. response(k) is the gain at k
  // cycles a bin, 0 ≤ k ≤ ½.
  ViewFilter(Index bins, Index length, const std::function<double(double)>& response);

  void Apply(Vector<float>& sinogram) const;

 private:
  Index bins_;
  Fft fft_;
  Vector<float> gains_;
};

}  // namespace splitray
