#pragma once

#include <functional>

#include "splitray/projectors/fbp.h"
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

// The first half of FBP and of FDK: it weighs each ray, and filters each view with a ramp.
//
// The detector is widened with zeros until it reaches equally far on both sides of the axis. The
// filtered views have tails there, which pixels beyond the nearer edge need.
class SinogramFilter {
 public:
  SinogramFilter(const Geometry& geometry, FbpFilter filter);

  // Of the filtered sinograms.
  const Geometry& wide() const { return wide_; }
  // For FDK, the sinogram of a row that lies this far from the source's plane.
  Image operator()(const Image& sinogram, double row_height = 0) const;

 private:
  Geometry geometry_;
  Geometry wide_;
  Image redundancy_;
  ViewFilter ramp_;
};

}  // namespace splitray
