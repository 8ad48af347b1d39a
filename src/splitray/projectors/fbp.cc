#include "splitray/projectors/fbp.h"

#include <cmath>
#include <numbers>
#include <opencv2/core.hpp>

#include "splitray/core/resample.h"
#include "splitray/projectors/backprojection.h"
#include "splitray/projectors/fan_projector.h"
#include "splitray/projectors/redundancy.h"
#include "splitray/projectors/view_filter.h"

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

Vector<float> Backprojected(const Geometry& geometry, const Image& filtered) {
  Vector<float> image(geometry.pixels());
  Backproject(geometry, DefaultKernels(), Footprint::kInterpolate, filtered.values, image);
  return image / static_cast<float>(geometry.pitch);
}

// The formula weighs a view by (source_to_axis / distance)², or on a flat detector by that over
// cos²γ. A fan's rays thin out by one power of that, and the projector supplies the other. Views
// are interpolated until no pixel falls between two rays.
Vector<float> FanBackprojected(const Geometry& geometry, const Image& filtered) {
  constexpr double kRaysPerPixel = 1.4;
  const double factor = std::ceil(kRaysPerPixel * geometry.axis_pitch() / geometry.pixel_size);
  Geometry fine = geometry.WithBins(geometry.bins * static_cast<Index>(factor));

  // A few views at a time, since the finer rays take much memory.
  constexpr Index kRaysAtOnce = 1 << 19;
  const Index batch = CeilDiv(kRaysAtOnce, fine.bins);
  Vector<float> image = Vector<float>::Zero(geometry.pixels());
  Vector<float> part;
  for (Index first = 0; first < geometry.views(); first += batch) {
    const Index views = std::min(batch, geometry.views() - first);
    fine.angles.assign(&geometry.angles[first], &geometry.angles[first] + views);
    const Image some(views, geometry.bins,
                     filtered.values.segment(first * geometry.bins, views * geometry.bins));
    const Image rays = Resampled(some, views, fine.bins, true);
    FanProjector(fine, DefaultKernels()).BackprojectOverDistance(rays.values, part);
    image += part;
  }
  return image * static_cast<float>(geometry.source_to_axis / geometry.pixel_size /
                                    Square(geometry.pixel_size) / factor);
}

}  // namespace

Image FilteredBackprojection(const Geometry& geometry, const Image& sinogram, FbpFilter filter) {
  geometry.Validate();
  Image weighted = RedundancyWeights(geometry);
  weighted.values *= sinogram.values;
  const Vector<float> cosines = Vector<float>::NullaryExpr(geometry.bins, [&](Index bin) {
    return static_cast<float>(std::cos(geometry.FanAngleAt(static_cast<double>(bin))));
  });
  for (Index view = 0; view < weighted.rows; ++view) weighted.row(view) *= cosines;

  Geometry wide = geometry;
  Image filtered = CenterDetector(weighted, wide);
  RampFilter(wide, filter).Apply(filtered.values);
  const Vector<float> image =
      wide.is_fan() ? FanBackprojected(wide, filtered) : Backprojected(wide, filtered);
  const double radius = wide.FieldRadius() / wide.pixel_size;
  return {wide.size, wide.size, CircleMask(wide.size, radius).select(image, 0)};
}

}  // namespace splitray
