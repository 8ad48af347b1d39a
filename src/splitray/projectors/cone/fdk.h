#pragma once

#include <functional>
#include <optional>

#include "splitray/projectors/fbp.h"
#include "splitray/projectors/kernels.h"
#include "splitray/scan/cone_geometry.h"

namespace splitray {

// Gives the sinograms of some detector rows.
using RowReader = std::function<Stack(IndexRange rows)>;

struct FdkOptions {
  static constexpr Index kAmpleBandRows = 256;

  Index RowsPerRead() const { return std::clamp<Index>(band_rows / 4, 1, 32); }

  FbpFilter filter = FbpFilter::kRamp;
  // The part of each slice that is wanted. By default, all of it.
  std::optional<Rectangle> area;
  // The most filtered rows that are held at once. Fewer are slower.
  Index band_rows = kAmpleBandRows;
  const Kernels* kernels = &DefaultKernels();
};

// The method of Feldkamp, Davis and Kress (J. Opt. Soc. Am. A 1, 1984), for a circular orbit. Rays
// count by their RedundancyWeights, as in a fan. Where a ray would pass above or below the
// detector, the outermost row stands in for it. The volume is 0 outside the cylinder that the
// detector sweeps.
Vector<float> Fdk(const ConeGeometry& stated, const RowReader& read, const FdkOptions& options);

}  // namespace splitray
