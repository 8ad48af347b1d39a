#pragma once

#include <vector>

#include "splitray/core/array.h"
#include "splitray/scan/geometry.h"
#include "splitray/scan/noise_spectrum.h"

namespace splitray {

// One slice's measurements, ready to reconstruct.
struct Scan {
  Index LiveRays() const { return (inverse_sigma.values > 0).count(); }

  // Of the image without its margin.
  Grid ImageGrid() const { return geometry.grid().Padded({-margin.columns, -margin.rows}); }
  Image WithoutMargin(Image image) const {
    return Cropped(std::move(image), ImageGrid().rows, ImageGrid().columns);
  }

  Scan WithViews(const std::vector<Index>& kept) const {
    return {geometry.WithViews(kept),
            SelectRows(sinogram, kept),
            SelectRows(inverse_sigma, kept),
            noise,
            noise_is_estimated,
            margin,
            spot_rays,
            may_fit_detector,
            spectrum,
            {},
            blemish_bins};
  }

  Geometry geometry;
  // Line integrals, (view, bin). A masked ray holds a value interpolated from its neighbours,
  // which only filtered backprojection reads.
  Image sinogram;
  // noise / σ for each ray; 0 masks it.
  Image inverse_sigma;
  // The σ of a typical ray through the object.
  double noise = 1;
  bool noise_is_estimated = false;
  Margin margin;  // Which the geometry's grid includes.
  // How many of the masked rays are in spots.
  Index spot_rays = 0;
  // Whether a method may look for outliers and for offsets of the columns, and mend them.
  bool may_fit_detector = false;
  NoiseSpectrum spectrum;
  // A further weight for each ray's squared error, by the spectrum's `growth`. It may be empty.
  Vector<float> trust;
  Index blemish_bins = 0;  // How many lie in wide blemishes that were taken out.
};

}  // namespace splitray
