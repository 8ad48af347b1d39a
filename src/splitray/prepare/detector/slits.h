#pragma once

// The bins at the detector's ends that slits or a collimator keep from the beam.

#include <optional>

#include "splitray/core/series.h"

namespace splitray {

struct LitBins {
  static LitBins OfBeam(const Series& beam);
  // With no flats. Nothing unless these are counts, with level air just inside a slit.
  static std::optional<LitBins> OfCounts(const Image& counts);

  Index count() const { return end - first; }
  Image Crop(const Image& image) const;

  Index first;
  Index end;
};

}  // namespace splitray
