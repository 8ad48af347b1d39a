#pragma once

// The learned prior's iteration for dense views, with a projector in only one step of three.
//
// There AᵀA is the filter H = rays/(π|k|)·sinc²k within each slice, so the data's penalty is
// ½(x − f)ᵀH(x − f) about the direct inverse f. With the prior's step D, the iteration of dp_tv.cc
// ends where x = D(x − τH(x − f)). So does that of Douglas and Rachford,
//
//   x = D(v);   v += t·(x − v − G(2x − v − f)),   G = τH/(1 + τH),
//
// whose blur G costs next to nothing. H knows nothing of the rays' weights W, nor of the gaps
// between views. So now and then f becomes x plus the direct inverse of W(b − Ax), which gives the
// penalty its true slope at x.

#include "splitray/methods/methods.h"

namespace splitray {

// Whether the views are dense enough, and the image large enough for it to pay.
bool SuitsDenseViews(const MethodContext& context);

// `step` is τ. `enough` is the change at which the true iteration would stop. It stalls if it takes
// long to get there. The image is then a start for the true iteration.
SolverSummary SolveDenseViews(const MethodContext& context, double step, double enough,
                              Vector<float>& x);

}  // namespace splitray
