#pragma once

#include <optional>

#include "splitray/core/array.h"

namespace splitray {

// Line integrals, with each ray's 1/σ up to a common factor. 0 masks a ray.
struct Measurements {
  Image sinogram;
  Image inverse_sigma;
};

// Masks the values that are not finite.
Measurements FromLineIntegrals(Image sinogram);

// −ln((counts − dark) / (flat − dark)), whose variance goes as 1 / (counts − dark). Masks a ray
// unless both differences are positive and finite.
Measurements FromCounts(const Image& counts, const Vector<float>& flat, const Vector<float>& dark);

// Each column's mean over its finite values; NaN if it has none.
Vector<float> MeanFrame(const Image& frames);

// The typical value in the outermost bins on the brighter side, where rays pass through air.
double AirLevel(const Image& counts);

// Whether the border is so much the brightest part that these cannot be line integrals.
bool LooksLikeCounts(const Image& sinogram);

// Gives each masked ray a value between its live neighbours in the view, or failing that, the
// values of the nearest live view.
void FillMaskedRays(Measurements& measurements);

}  // namespace splitray
