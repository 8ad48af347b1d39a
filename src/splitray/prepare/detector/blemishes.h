#pragma once

#include "splitray/core/series.h"
#include "splitray/prepare/input/line_integrals.h"

namespace splitray {

// Takes out of a row what any wide patch of the detector has gained or lost since the flats, and
// counts the bins in `blemish_bins`. Returns whether it found one.
//
// A patch has two edges that stay put while the object turns. So has a wall that is centred on the
// axis, but those have mirror images.
bool RemoveBlemishes(Measurements& measurements, const Series& angles, double center);

}  // namespace splitray
