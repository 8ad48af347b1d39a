#pragma once

#include "splitray/reconstruct/methods.h"

namespace splitray {

// The image of least total variation, or of least of another prior, among those in C whose
// projections lie in Q.
//
// With no tolerance given, Q sizes itself: the run minimises λ·TV(x) + ½‖(Ax − b)/σ‖² over C, and
// that minimiser is the least-TV image for the ball through its own residual. With a tolerance,
// the run uses that Q, and deep cuts close the last of the distance to it.
SolverSummary RunDpTv(const MethodContext& context, Vector<float>& x);

}  // namespace splitray
