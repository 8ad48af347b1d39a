#pragma once

#include "splitray/scan/geometry.h"

namespace splitray {

// For each ray (view, bin), the radians of direction that it stands for in FBP's sum over the half
// turn.
//
// A view counts by its share of the turn. A line that is measured from both sides splits its weight
// between the two rays, smoothly, so that filtering draws no streak from where the overlap ends.
// For a short scan these are the weights of Noo et al. (2002), which extend Parker's to any arcs.
// Views that miss a wedge share out its weight, which keeps the image's mean.
Image RedundancyWeights(const Geometry& geometry);

}  // namespace splitray
