#pragma once

#include "splitray/model/forward_model.h"
#include "splitray/projectors/cone/fdk.h"

namespace splitray {

// The model of a cone, whose slices share their rays. FDK is its direct inverse, unless the orbit
// is a helix.
ModelPtr MakeConeModel(const ConeGeometry& cone, const ReconstructOptions& options);

// For FDK of an object that may be wider than the detector. It widens the cone's detector, and
// returns a reader of the rows as ExtendViews gives them.
RowReader ExtendRows(ConeGeometry& cone, RowReader read);

}  // namespace splitray
