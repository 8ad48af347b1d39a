#include "splitray/projectors/fbp.h"

#include <cmath>
#include <numbers>
#include <opencv2/core.hpp>

#include "splitray/projectors/backprojection.h"
#include "splitray/projectors/view_filter.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

using std::numbers::pi;

double Window(FbpFilter filter, double k) {
  switch (filter) {
    case FbpFilter::kSheppLogan:
      return k == 0 ? 1 : std::sin(pi * k) / (pi * k);
    case FbpFilter::kCosine:
      return std::cos(pi * k);
    case FbpFilter::kHamming:
      return 0.54 + 0.46 * std::cos(2 * pi * k);
    case FbpFilter::kHann:
      return 0.5 + 0.5 * std::cos(2 * pi * k);
    case FbpFilter::kRamp:
      break;
  }
  return 1;
}

// The ramp is taken as the spectrum of its sampled kernel: ¼ at 0, and −1/(πn)² at odd n.
// Sampling |k| itself would shift the image by a constant.
ViewFilter RampFilter(Index bins, FbpFilter filter) {
  const Index length = ViewFilter::FastLength(2 * bins);
  std::vector<double> kernel(length);
  kernel[0] = 0.25;
  for (Index n = 1; n <= length / 2; n += 2) {
    kernel[n] = kernel[length - n] = -1 / Square(pi * static_cast<double>(n));
  }
  std::vector<cv::Vec2d> spectrum;
  cv::dft(kernel, spectrum, cv::DFT_COMPLEX_OUTPUT);
  return {bins, length, [&](double k) {
            return spectrum[std::lround(k * static_cast<double>(length))][0] * Window(filter, k);
          }};
}

// Widens the detector with zeros until it reaches equally far on both sides of the axis. The
// filtered views have tails there, which pixels beyond the nearer edge need.
Image CenterDetector(const Image& sinogram, Geometry& geometry) {
  const auto shortfall =
      static_cast<Index>(std::lround(2 * (Middle(geometry.bins) - geometry.center)));
  const Index before = std::max<Index>(shortfall, 0);
  Image wide(sinogram.rows, sinogram.cols + std::abs(shortfall));
  for (Index view = 0; view < wide.rows; ++view) {
    wide.row(view).segment(before, sinogram.cols) = sinogram.row(view);
  }
  geometry.bins = wide.cols;
  geometry.center += static_cast<double>(before);
  return wide;
}

// Over a full turn with the axis well off the middle, rays near the axis are seen twice and the
// rest once. These weights fade across the overlap, and sum to 2 for a ray and its opposite.
void WeighOverlap(const Geometry& geometry, Image& sinogram) {
  const double offset = Middle(geometry.bins) - geometry.center;
  if (std::abs(offset) < static_cast<double>(geometry.bins) / 8 || !IsFullTurn(geometry.angles))
    return;
  const double overlap = std::copysign(Middle(geometry.bins) + 1 - std::abs(offset), offset);
  const auto bins =
      Vector<double>::LinSpaced(geometry.bins, 0, static_cast<double>(geometry.bins - 1));
  const Vector<float> weights =
      (1 + (pi / 2 * ((bins - geometry.center) / overlap).max(-1).min(1)).sin()).cast<float>();
  for (Index view = 0; view < sinogram.rows; ++view) sinogram.row(view) *= weights;
}

}  // namespace

Image FilteredBackprojection(const Geometry& geometry, const Image& sinogram, FbpFilter filter) {
  geometry.Validate();
  Geometry wide = geometry;
  Image filtered = sinogram;
  WeighOverlap(geometry, filtered);
  filtered = CenterDetector(filtered, wide);
  const Coverage coverage(geometry.angles);
  for (Index view = 0; view < filtered.rows; ++view) {
    // Views that miss a wedge share out its weight, which keeps the image's mean.
    const double share = pi * coverage.shares[view] / coverage.covered;
    filtered.row(view) *= static_cast<float>(share / geometry.pitch);
  }
  RampFilter(wide.bins, filter).Apply(filtered.values);

  Image image(geometry.size, geometry.size);
  Backproject(wide, DefaultKernels(), Footprint::kInterpolate, filtered.values, image.values);
  const double radius = static_cast<double>(wide.bins) / 2 * wide.pitch / wide.pixel_size;
  image.values = CircleMask(geometry.size, radius).select(image.values, 0);
  return image;
}

}  // namespace splitray
