
#include <algorithm>
#include <cmath>
#include <deque>

#include "splitray/methods/dp_tv.h"

namespace splitray {
namespace {

// A grid's iterations. A few pixels may flicker for ever, so their number is fixed.
struct Schedule {
  Index convex;  // With no push.
  Index ramp;    // While it grows.
  Index total;
};

constexpr Schedule kFirstGrid = {150, 240, 450};
constexpr Schedule kMiddleGrid = {0, 200, 250};
constexpr Schedule kLastGrid = {0, 0, 50};

// How strongly a grid is smoothed and pushed. The push acts on areas and the prior on lengths, so
// their ratio is that of a curvature, and falls with the image's size.
struct Weights {
  double strength;
  double push_times_size;
};

// Coarse grids place the edges, which a strong prior would shorten. The last one removes the noise.
constexpr Weights kCoarseWeights = {0.3, 80};
constexpr Weights kFineWeights = {1, 80};
// Where walls are thin and many, the prior would merge their holes, and the push would make that
// final. These weights leave grey what the data do not settle.
constexpr Weights kThinWallWeights = {0.05, 300};

// After this many iterations.
double PushAfter(Index iterations, const Schedule& schedule, const Weights& weights, Index size) {
  const double full = std::min(weights.push_times_size / static_cast<double>(size), 1.0);
  const auto elapsed = static_cast<double>(iterations + 1 - schedule.convex);
  return full * std::clamp(elapsed / static_cast<double>(schedule.ramp + 1), 0.0, 1.0);
}

// Whether the push has failed: wide grey patches remain, which no edge explains.
bool StaysGrey(const Problem& problem, const Vector<float>& x) {
  constexpr float kNearBound = 0.15F;
  constexpr double kMostGreyShare = 0.2;  // Of what is not solid.
  const Box<float>& C = problem.C();
  const Vector<float> level = (x - C.lower()) / (C.upper() - C.lower()).max(1e-30F);
  const Vector<bool> open = C.upper() > C.lower() && level < 1 - kNearBound;
  const Vector<bool> grey = open && level > kNearBound;
  const Index row = problem.grid().columns;
  if (x.size() <= 2 * row) return false;
  const auto moved = [&](Index by) { return grey.segment(row + by, x.size() - 2 * row); };
  const auto patches = moved(0) && moved(-1) && moved(1) && moved(-row) && moved(row);
  return static_cast<double>(patches.count()) > kMostGreyShare * static_cast<double>(open.count());
}

// The coarsest first.
std::deque<Problem> CoarserProblems(const MethodContext& context) {
  constexpr Index kLeastSize = 96;
  constexpr Index kLeastPasses = 8;
  std::deque<Problem> problems;
  if (context.A.passes_left() < kLeastPasses) return problems;
  for (const Problem* finer = &context.problem; finer->grid().longer_side() >= 2 * kLeastSize;) {
    std::optional<Problem> coarser = finer->Coarsened();
    if (!coarser) break;
    finer = &problems.emplace_front(*std::move(coarser));
  }
  return problems;
}

double WorkOf(const Problem& problem) {
  return static_cast<double>(problem.layout().views) * static_cast<double>(problem.grid().pixels());
}

// Goes on from the state that a coarser problem was left in, if there is one.
MethodResult SolveOnGrid(const MethodContext& context, const Weights& weights,
                         const Schedule& unless_first, const Problem* coarser,
                         PrimalDualState& state) {
  const Index size = context.problem.grid().longer_side();
  const Schedule& schedule = coarser == nullptr ? kFirstGrid : unless_first;
  state = coarser == nullptr ? PrimalDualState{context.StartingImage(Start::kFbp)}
                             : context.problem.MovedFrom(*coarser, std::move(state));
  const auto control = [&](const PrimalDualIterate& iterate, Regularization& next) {
    next.push = PushAfter(iterate.number, schedule, weights, size);
    const Verdict verdict =
        Verdict::AtOne(Status::kConverged,
                       static_cast<double>(schedule.total) / static_cast<double>(iterate.number));
    return context.options.spend_all_passes ? verdict.Overruled() : verdict;
  };
  const PriorChoice choice = {OrTv(context.options.prior),
                              weights.strength * context.options.strength};
  return MinimizePenalized(context, {choice, PushAfter(0, schedule, weights, size)}, control,
                           state);
}

// Each grid may spend half of what is left of the budget.
PrimalDualState SolveOnCoarseGrids(const MethodContext& context, std::deque<Problem>& problems,
                                   const Weights& weights) {
  ReconstructOptions options = context.options;
  options.spend_all_passes = false;
  PrimalDualState state;
  const Problem* coarser = nullptr;
  for (Problem& coarse : problems) {
    const double share = WorkOf(coarse) / WorkOf(context.problem);
    const MeteredOperator<float> metered(
        coarse.model().A(),
        static_cast<Index>(static_cast<double>(context.A.passes_left()) / 2 / share));
    SolveOnGrid({coarse, metered, options, {}}, weights, kMiddleGrid,
                std::exchange(coarser, &coarse), state);
    context.A.Charge(std::lround(2 * share * static_cast<double>(metered.passes())));
  }
  return state;
}

}  // namespace

MethodResult RunTwoLevel(const MethodContext& context, Vector<float>& x) {
  std::deque<Problem> problems = CoarserProblems(context);
  PrimalDualState state = SolveOnCoarseGrids(context, problems, kCoarseWeights);
  const bool affords_another = context.A.passes_left() > 2 * context.A.passes();
  if (!problems.empty() && affords_another && StaysGrey(problems.back(), state.image))
    state = SolveOnCoarseGrids(context, problems, kThinWallWeights);
  const MethodResult result = SolveOnGrid(context, kFineWeights, kLastGrid,
                                          problems.empty() ? nullptr : &problems.back(), state);
  x = std::move(state.image);
  return result;
}

}  // namespace splitray
