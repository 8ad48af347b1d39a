#include "splitray/solvers/solver.h"

#include <algorithm>

#include "splitray/core/names.h"

namespace splitray {
namespace {

struct StatusText {
  Status status;
  std::string_view name;
  std::string_view reason;
};

constexpr StatusText kStatusTexts[] = {
    {Status::kConverged, "converged", "the iterates settled"},
    {Status::kFeasible, "feasible", "x is in C and Ax is in Q"},
    {Status::kStoppedEarly, "stopped-early", "it fits as closely as noise allows"},
    {Status::kDirect, "direct", "the method does not iterate"},
    {Status::kStalled, "stalled", "the distance to Q stopped falling"},
    {Status::kInfeasible, "infeasible", "the cuts left no point of C within reach"},
    {Status::kMaxPasses, "max-passes", "the limit on passes was reached"},
    {Status::kInterrupted, "interrupted", "it was told to stop"},
};

const StatusText& TextOf(Status status) {
  return *std::ranges::find(kStatusTexts, status, &StatusText::status);
}

}  // namespace

std::string_view StatusName(Status status) { return TextOf(status).name; }
std::string_view StatusReason(Status status) { return TextOf(status).reason; }

Status StatusNamed(std::string_view name) { return FindNamed(kStatusTexts, "status", name).status; }

}  // namespace splitray
