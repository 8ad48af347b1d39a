#pragma once

#include "splitray/methods/methods.h"

namespace splitray {

// dp-tv under --tolerance auto, for an object whose values all lie at one bound of C or the other.
//
// A concave term pushes each value toward the nearer bound. That makes the problem nonconvex, so
// the push is brought in slowly, after the convex problem is solved. Edges then move only a pixel
// or so in a pass. So most of this is done on coarser grids, and the budget is charged for their
// share of the work. If the push fails there, they are solved again with a far weaker prior.
MethodResult RunTwoLevel(const MethodContext& context, Vector<float>& x);

}  // namespace splitray
