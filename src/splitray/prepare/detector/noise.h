#pragma once

#include "splitray/core/array.h"

namespace splitray {

// Of the peak: what sums in single precision can resolve.
inline constexpr double kLeastNoise = 1e-5;

// Line integrals above this level lie in the object's shadow. No single ray can set it.
float ShadowLevel(const Image& sinogram);

// Of the second differences along the detector, scaled to unit gain. It is capped, so that one wild
// ray cannot set it.
double MeanSquaredBend(const Image& sinogram, const Image& inverse_sigma);

// Scales 1/σ to a mean square of 1 over the live rays in the object's shadow, and
// returns the divisor.
double NormalizeInverseSigma(const Image& sinogram, Image& inverse_sigma);

// The σ of a typical ray, where `inverse_sigma` is 1, from the second differences d along the
// detector:
//
//   σ² = (1.4826·median |d| inside the object's shadow)² + mean d² / 16,   d scaled to unit gain.
//
// The median sees the noise and not the edges, though it does see curvature that exceeds the
// noise. The second term stands for what pixels cannot
// represent of those edges, and keeps σ above 0 on noise-free data.
//
// A detector that blurs its noise hides some of it from d. `blur` multiplies the first term's root
// to make up for that.
double EstimateNoise(const Image& sinogram, const Image& inverse_sigma, double blur = 1);

}  // namespace splitray
