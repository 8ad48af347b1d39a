#pragma once

#include "splitray/reconstruct/methods.h"

namespace splitray {

SolverSummary RunFbp(const MethodContext& context, Vector<float>& x);
SolverSummary RunSirt(const MethodContext& context, Vector<float>& x);
SolverSummary RunCgls(const MethodContext& context, Vector<float>& x);

}  // namespace splitray
