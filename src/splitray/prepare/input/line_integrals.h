#pragma once

#include <vector>

#include "splitray/core/array.h"

namespace splitray {

// Line integrals, with each ray's 1/σ up to a common factor. 0 masks a ray.
struct Measurements {
  Image sinogram;
  Image inverse_sigma;
  Index spot_rays = 0;     // How many are masked as spots.
  Index blemish_bins = 0;  // How many lie in blemishes that were taken out.
};

// Masks the values that are not finite.
Measurements FromValues(Image sinogram);

// Each column's mean over its finite values; NaN if it has none.
Vector<float> MeanFrame(const Image& frames);

// The typical value in the outermost bins on the brighter side, where rays pass through air.
double AirLevel(const Image& counts);

// Whether the border is so much the brightest part that these cannot be line integrals.
bool LooksLikeCounts(const Image& sinogram);

// The views that have a live ray, in the order of their angles on the full turn, or within
// any other period.
std::vector<Index> LiveViewsByAngle(const Image& inverse_sigma, const std::vector<double>& angles,
                                    double period = 360);

// Gives each masked ray a value between its live neighbours in the view, or failing that, the
// values of the nearest live view.
void FillMaskedRays(Measurements& measurements);

}  // namespace splitray
