#pragma once

#include <optional>
#include <vector>

#include "splitray/prepare/line_integrals.h"
#include "splitray/scan/geometry.h"

namespace splitray {

// The axis in one detector row, once its faulty rays are set aside.
std::optional<double> AxisOfRow(Measurements row, const Geometry& geometry);

struct AxisSample {
  double row;  // From the detector's middle.
  double center;
};

// The axis across the detector's rows.
struct AxisLine {
  // Through the samples, of which there must be some, by medians, so that a row which misses the
  // object cannot sway it. Unless the slope is given, it is 0 where the samples do not plainly show
  // one.
  static AxisLine Through(const std::vector<AxisSample>& samples, std::optional<double> slope);

  double center = 0;  // At the middle row.
  double slope = 0;   // Bins for each row.
};

}  // namespace splitray
