#pragma once

#include <optional>
#include <vector>

#include "splitray/prepare/input/line_integrals.h"

namespace splitray {

// What the data alone say of the offset of each detector column, before any image is known.
//
// Offsets are in the detail of every sector of the turn alike, which the object's features are not,
// and differ between the two sides of the axis, which its centred walls do not.
struct ColumnOffsetPrior {
  static constexpr float kMostSpreads = 2.5F;  // That an offset may be.

  // Nothing unless some offsets are plain.
  static std::optional<ColumnOffsetPrior> Of(const Measurements& measurements,
                                             const std::vector<double>& angles, double center);

  Vector<float> mean;    // A first estimate.
  Vector<float> spread;  // About 0. It is 0 at a centred wall, which an offset would eat.
  double width = 0;      // The σ, in bins, of a blur that would remove them.
};

}  // namespace splitray
