#include "splitray/projectors/fbp.h"

#include <cmath>

#include "splitray/core/parallel.h"
#include "splitray/core/resample.h"
#include "splitray/projectors/backprojection.h"
#include "splitray/projectors/fan_projector.h"
#include "splitray/projectors/fourier_projector.h"
#include "splitray/projectors/sinogram_filter.h"

namespace splitray {
namespace {

Vector<float> Backprojected(const Geometry& geometry, const Image& filtered, bool by_fourier) {
  Vector<float> image(geometry.pixels());
  if (by_fourier) {
    FourierProjector(geometry).ApplyTranspose(filtered.values, image);
  } else {
    Backproject(geometry, DefaultKernels(), Footprint::kInterpolate, filtered.values, image);
  }
  // A pixel's weights in A sum to its area over the pitch.
  const double sum = by_fourier ? Square(geometry.pixel_size) : geometry.pitch;
  Assign(image, image / static_cast<float>(sum));
  return image;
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

Image FilteredBackprojection(const Geometry& geometry, const Image& sinogram, FbpFilter filter,
                             Backprojector backprojector) {
  geometry.Validate();
  const SinogramFilter ramp(geometry, filter);
  const Geometry& wide = ramp.wide();
  const Image filtered = ramp(sinogram);
  const bool by_fourier = backprojector == Backprojector::kFaster
                              ? FourierProjector::Pays(geometry)
                              : backprojector == Backprojector::kFourier;
  Vector<float> image =
      wide.is_fan() ? FanBackprojected(wide, filtered) : Backprojected(wide, filtered, by_fourier);
  Assign(image, CircleMask(wide.size, wide.FieldRadius() / wide.pixel_size).select(image, 0));
  return {wide.size, wide.size, std::move(image)};
}

}  // namespace splitray
