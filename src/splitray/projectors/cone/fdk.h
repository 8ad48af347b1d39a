#pragma once

#include <functional>

#include "splitray/projectors/fbp.h"
#include "splitray/scan/cone_geometry.h"

namespace splitray {

// Gives the sinograms of some detector rows.
using RowReader = std::function<Stack(IndexRange rows)>;

// The method of Feldkamp, Davis and Kress (J. Opt. Soc. Am. A 1, 1984), for a circular orbit. Rays
// count by their RedundancyWeights, as in a fan. Where a ray would pass above or below the
// detector, the outermost row stands in for it. The volume is 0 outside the cylinder that the
// detector sweeps.
Vector<float> Fdk(const ConeGeometry& cone, const RowReader& read, FbpFilter filter);

// The most rows that it reads at once.
Index FdkBandRows(const Geometry& fan);

}  // namespace splitray
