#pragma once

#include <vector>

#include "splitray/prepare/input/line_integrals.h"

namespace splitray {

// What each column adds to all of its line integrals, as an error in its gain does. Each such
// offset draws a ring. Only their fast variation from column to column is found, which is what
// shows.
//
// The median over the views of each view's fine detail holds the offsets, and also the edges of any
// disc or annulus that is centred on the axis. Those have a known profile, the same on both sides,
// and are fitted and left in the data.
Vector<float> ColumnOffsets(const Measurements& measurements, const std::vector<double>& angles,
                            double center);

}  // namespace splitray
