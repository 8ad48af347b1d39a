#pragma once

#include "splitray/core/names.h"
#include "splitray/scan/geometry.h"

namespace splitray {

// The window on the ramp filter, from the sharpest to the smoothest.
enum class FbpFilter { kRamp, kSheppLogan, kCosine, kHamming, kHann };

inline constexpr Named<FbpFilter> kFbpFilters[] = {
    {"ramp", FbpFilter::kRamp},     {"shepp-logan", FbpFilter::kSheppLogan},
    {"cosine", FbpFilter::kCosine}, {"hamming", FbpFilter::kHamming},
    {"hann", FbpFilter::kHann},
};

// Rays count by their RedundancyWeights, so angles may be uneven, shuffled or repeated.
// The image is 0 outside the circle that the detector sweeps.
Image FilteredBackprojection(const Geometry& geometry, const Image& sinogram, FbpFilter filter);

// Whether a parallel beam is backprojected ray by ray, or by the Fourier slice theorem. The
// function above takes the faster.
enum class Backprojector { kDirect, kFourier };

// The same for any number of slices, whose sinograms lie one below another.
Vector<float> FilteredBackprojections(const Geometry& geometry, const Image& sinograms,
                                      FbpFilter filter, Backprojector backprojector);

}  // namespace splitray
