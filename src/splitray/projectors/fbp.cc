#include "splitray/projectors/fbp.h"

#include <cmath>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/core/resample.h"
#include "splitray/projectors/backprojection.h"
#include "splitray/projectors/fan_projector.h"
#include "splitray/projectors/fourier/fourier_projector.h"
#include "splitray/projectors/sinogram_filter.h"
#include "splitray/projectors/stack_projector.h"

namespace splitray {
namespace {

// The images that backproject(sinogram, image) makes, one after another.
Vector<float> EachBackprojected(
    const Stack& sinograms, Index pixels,
    const std::function<void(const Vector<float>&, Vector<float>&)>& backproject) {
  Vector<float> image(pixels);
  if (sinograms.size() == 1) {
    backproject(sinograms.front().values, image);
    return image;
  }
  Vector<float> images(std::ssize(sinograms) * pixels);
  for (Index slice = 0; slice < std::ssize(sinograms); ++slice) {
    backproject(sinograms[slice].values, image);
    images.segment(slice * pixels, pixels) = image;
  }
  return images;
}

// Images, and the factor that they have yet to be given.
struct Unscaled {
  Vector<float> images;
  double factor;
};

Unscaled DirectlyBackprojected(const Geometry& geometry, const Stack& filtered) {
  const auto backproject = [&](const Vector<float>& sinogram, Vector<float>& image) {
    Backproject(geometry, DefaultKernels(), Footprint::kInterpolate, sinogram, image);
  };
  return {EachBackprojected(filtered, geometry.pixels(), backproject), 1 / geometry.pitch};
}

// A pixel's weights in a view of A sum to its area over the pitch.
Unscaled FourierBackprojected(const Geometry& geometry, const Stack& filtered) {
  const FourierProjector A(geometry, FourierProjector::Band::kOfBins);
  const auto backproject = [&](const Vector<float>& sinogram, Vector<float>& image) {
    A.ApplyTranspose(sinogram, image);
  };
  return {EachBackprojected(filtered, geometry.pixels(), backproject),
          1 / Square(geometry.pixel_size)};
}

Vector<float> BackprojectedOverDistance(const Geometry& geometry, const Stack& sinograms) {
  if (std::ssize(sinograms) >= StackProjector::kLeastUsefulDepth) {
    Vector<float> images;
    StackProjector(geometry, std::ssize(sinograms))
        .BackprojectOverDistance(Joined(sinograms).values, images);
    return images;
  }
  const FanProjector A(geometry, DefaultKernels());
  return EachBackprojected(sinograms, geometry.pixels(), [&](const auto& sinogram, auto& image) {
    A.BackprojectOverDistance(sinogram, image);
  });
}

// The formula weighs a view by (source_to_axis / distance)², or on a flat detector by that over
// cos²γ. A fan's rays thin out by one power of that, and the projector supplies the other. Views
// are interpolated until no pixel falls between two rays.
Unscaled FanBackprojected(const Geometry& geometry, const Stack& filtered) {
  constexpr double kRaysPerPixel = 1.4;
  const double factor = std::ceil(kRaysPerPixel * geometry.axis_pitch() / geometry.pixel_size);
  Geometry fine = geometry.WithBins(geometry.bins * static_cast<Index>(factor));

  // A few views at a time, since the finer rays take much memory.
  constexpr Index kRaysAtOnce = 1 << 19;
  const Index batch = CeilDiv(
      filtered.size() == 1 ? kRaysAtOnce : std::min(kRaysAtOnce, 2 * geometry.rays()), fine.bins);
  Vector<float> images = Vector<float>::Zero(std::ssize(filtered) * geometry.pixels());
  for (Index first = 0; first < geometry.views(); first += batch) {
    const Index views = std::min(batch, geometry.views() - first);
    fine.angles.assign(&geometry.angles[first], &geometry.angles[first] + views);
    Stack rays;
    for (const Image& slice : filtered) {
      const Image some(views, geometry.bins,
                       slice.values.segment(first * geometry.bins, views * geometry.bins));
      rays.push_back(Resampled(some, views, fine.bins, true));
    }
    images += BackprojectedOverDistance(fine, rays);
  }
  return {std::move(images),
          geometry.source_to_axis / geometry.pixel_size / Square(geometry.pixel_size) / factor};
}

Vector<float> BackprojectFiltered(const Geometry& wide, const Stack& filtered, bool by_fourier) {
  Unscaled unscaled = wide.is_fan() ? FanBackprojected(wide, filtered)
                      : by_fourier  ? FourierBackprojected(wide, filtered)
                                    : DirectlyBackprojected(wide, filtered);
  const Vector<bool> inside = wide.grid().Circle(wide.FieldRadius());
  const auto factor = static_cast<float>(unscaled.factor);
  ParallelBlocks(unscaled.images.size(), wide.grid().columns, [&](Index first, Index count) {
    auto row = unscaled.images.segment(first, count);
    row = inside.segment(first % wide.pixels(), count).select(factor * row, 0);
  });
  return std::move(unscaled.images);
}

}  // namespace

Image FilteredBackprojection(const Geometry& geometry, const Image& sinogram, FbpFilter filter) {
  if (sinogram.rows != geometry.views() || sinogram.cols != geometry.bins) {
    throw InputError(
        "the sinogram is {} x {}, but the geometry has {} views of {} bins; they must agree",
        sinogram.rows, sinogram.cols, geometry.views(), geometry.bins);
  }
  return {geometry.grid().rows, geometry.grid().columns,
          FilteredBackprojections(
              geometry, sinogram, filter,
              FourierProjector::Pays(geometry) ? Backprojector::kFourier : Backprojector::kDirect)};
}

Vector<float> FilteredBackprojections(const Geometry& geometry, const Image& sinograms,
                                      FbpFilter filter, Backprojector backprojector) {
  geometry.Validate();
  const SinogramFilter ramp(geometry, filter);
  Stack filtered;
  if (sinograms.rows == geometry.views()) {
    filtered.push_back(ramp(sinograms));
  } else {
    filtered = Unjoined(sinograms.values, geometry.views(), geometry.bins);
    for (Image& slice : filtered) slice = ramp(slice);
  }
  return BackprojectFiltered(ramp.wide(), filtered, backprojector == Backprojector::kFourier);
}

}  // namespace splitray
