#include "splitray/projectors/sinogram_filter.h"

#include <cmath>
#include <numbers>
#include <opencv2/core.hpp>

#include "splitray/core/parallel.h"
#include "splitray/projectors/redundancy.h"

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
// Sampling |k| itself would shift the image by a constant. On a curved detector with bins α apart,
// n becomes sin(nα)/α.
ViewFilter RampFilter(const Geometry& geometry, FbpFilter filter) {
  const Index bins = geometry.bins;
  const double alpha =
      geometry.beam == Beam::kFanCurved ? geometry.pitch / geometry.source_to_detector : 0;
  const Index length = ViewFilter::FastLength(2 * bins);
  std::vector<double> kernel(length);
  kernel[0] = 0.25;
  for (Index n = 1; n <= length / 2; n += 2) {
    const auto apart = static_cast<double>(n);
    const bool curved = alpha > 0 && n < bins;
    kernel[n] = kernel[length - n] =
        -1 / Square(pi * (curved ? std::sin(apart * alpha) / alpha : apart));
  }
  std::vector<cv::Vec2d> spectrum;
  cv::dft(kernel, spectrum, cv::DFT_COMPLEX_OUTPUT);
  return {bins, length, [&](double k) {
            return spectrum[std::lround(k * static_cast<double>(length))][0] * Window(filter, k);
          }};
}

Geometry CenteredOnAxis(Geometry geometry) {
  const auto shortfall =
      static_cast<Index>(std::lround(2 * (Middle(geometry.bins) - geometry.center)));
  geometry.bins += std::abs(shortfall);
  geometry.center += static_cast<double>(std::max<Index>(shortfall, 0));
  return geometry;
}

}  // namespace

SinogramFilter::SinogramFilter(const Geometry& geometry, FbpFilter filter)
    : geometry_(geometry),
      wide_(CenteredOnAxis(geometry)),
      redundancy_(RedundancyWeights(geometry)),
      ramp_(RampFilter(wide_, filter)) {}

Image SinogramFilter::operator()(const Image& sinogram, double row_height) const {
  // Of each ray's angle from the one that meets the detector squarely.
  const Vector<float> cosines = Vector<float>::NullaryExpr(geometry_.bins, [&](Index bin) {
    const double in_plane = std::cos(geometry_.FanAngleAt(static_cast<double>(bin)));
    const double rise = row_height == 0 ? 0 : in_plane * row_height / geometry_.source_to_detector;
    return static_cast<float>(in_plane / std::sqrt(1 + rise * rise));
  });
  const Index before = std::lround(wide_.center - geometry_.center);
  Image filtered(sinogram.rows, wide_.bins);
  ParallelFor(filtered.rows, [&](Index view) {
    filtered.row(view).segment(before, sinogram.cols) =
        redundancy_.row(view) * sinogram.row(view) * cosines;
  });
  ramp_.Apply(filtered.values);
  return filtered;
}

}  // namespace splitray
