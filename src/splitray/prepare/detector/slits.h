#pragma once

// The bins at the detector's ends that slits or a collimator keep from the beam.

#include <optional>

#include "splitray/core/series.h"

namespace splitray {

struct LitBins {
  static LitBins OfBeam(const Series& beam);
  // With no flats. Nothing unless these could be counts, brightest just inside a slit.
  static std::optional<LitBins> IfCounts(const Image& counts);
  // The same if they plainly are, with level air there.
  static std::optional<LitBins> OfCounts(const Image& counts);

  Index count() const { return end - first; }
  Image Crop(const Image& image) const;

  Index first;
  Index end;
};

}  // namespace splitray
