#pragma once

#include <optional>
#include <span>
#include <vector>

#include "splitray/core/series.h"
#include "splitray/prepare/evidence.h"
#include "splitray/prepare/input/line_integrals.h"
#include "splitray/scan/geometry.h"

namespace splitray {

// In bins. An image shows no smaller error of the axis.
inline constexpr double kAxisResolution = 0.005;

// A view's centre of mass lies at center + a·cos θ + b·sin θ. This serves any angles, but needs
// the whole shadow on the detector, and is misled by an uneven background.
std::optional<Estimate> AxisFromCentroids(const Image& sinogram, const std::vector<double>& angles);

// The view at θ + 180° mirrors the view at θ about the axis. This needs half a turn, but not the
// whole shadow.
std::optional<Estimate> AxisFromOppositeViews(const Image& sinogram,
                                              const std::vector<double>& angles);

// By both, for any beam; the geometry's own centre is not used. A fan is rebinned about each
// estimate in turn.
std::optional<Estimate> EstimateAxis(const Image& sinogram, Geometry geometry);

// The detector's middle if the estimate cannot be told from that, and nothing if it is too unsure.
std::optional<double> PlaceAxis(const Estimate& estimate, Index bins);

// A view's first two moments. In a parallel beam, the sum is the same in every view, and the
// centroid follows a sinusoid about the axis.
struct ViewMass {
  static ViewMass Of(std::span<const float> line_integrals);

  double sum;
  double centroid;  // In bins.
};

}  // namespace splitray
