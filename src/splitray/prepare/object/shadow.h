#pragma once

#include <optional>
#include <vector>

#include "splitray/scan/scan.h"

namespace splitray {

// The levels of a sinogram, which no few rays can set.
struct ShadowLevels {
  explicit ShadowLevels(const Scan& scan);

  // A level between air, at 0, and the peak, at 1.
  double At(double share) const { return air + share * (peak - air); }
  // The faintest shadow that stands clear of the noise.
  double Faintest() const;

  double air = 0;
  double air_noise = 0;
  double peak = 0;
};

// The rays at which each view's shadow rises through `level`, coming in from either end. Their
// normals point away from the object. A shadow that runs off the detector has no edge there.
std::vector<Ray> ShadowEdges(const Scan& scan, double level);

}  // namespace splitray
