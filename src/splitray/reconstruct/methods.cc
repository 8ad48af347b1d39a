#include "splitray/reconstruct/methods.h"

#include "splitray/reconstruct/dp_tv.h"
#include "splitray/reconstruct/reach_tolerance.h"

namespace splitray {
namespace {

template <FeasibilityMethod kMethod>
SolverSummary RunFeasibility(const MethodContext& context, Vector<float>& x) {
  x = context.StartingImage(Start::kFbp);
  return ReachTolerance(context, kMethod, x);
}

SolverSummary RunFbp(const MethodContext& context, Vector<float>& x) {
  context.A.Charge(1);
  x = context.problem.Fbp(context.options.filter);
  return {Status::kDirect, 0};
}

constexpr Method kMethods[] = {
    {"dp-tv", "the image of least total variation that fits the data", RunDpTv, 1000, true},
    {"dp", "double projection: the paper's Algorithm 3.1",
     RunFeasibility<FeasibilityMethod::kDoubleProjection>, 1000, true},
    {"dp-cut", "double projection with a cut: the paper's Algorithm 4.1",
     RunFeasibility<FeasibilityMethod::kDoubleProjectionCut>, 1000, true},
    {"dp-deep", "double projection with a deeper cut", RunFeasibility<FeasibilityMethod::kDeepCut>,
     1000, true},
    {"cq", "the CQ method", RunFeasibility<FeasibilityMethod::kCq>, 1000, true},
    {"fbp", "filtered backprojection", RunFbp, 1, false},
};

}  // namespace

Vector<float> MethodContext::StartingImage(Start unless_chosen) const {
  Vector<float> x = Vector<float>::Zero(A.cols());
  if (options.start.value_or(unless_chosen) == Start::kFbp && !options.matrix) {
    A.Charge(1);
    x = problem.Fbp(options.filter);
  }
  problem.C().Project(x);
  return x;
}

std::span<const Method> Methods() { return kMethods; }

const Method& FindMethod(std::string_view name) { return FindNamed(kMethods, "method", name); }

}  // namespace splitray
