#include "splitray/reconstruct/two_level.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/resample.h"
#include "splitray/projectors/fast_projector.h"
#include "splitray/reconstruct/prior_iteration.h"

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

// Coarse grids place the edges, which a strong prior would shorten. The last one removes the noise.
constexpr double kCoarseStrength = 0.3;

class PushedIteration final : public SelfSizedQ {
 public:
  PushedIteration(const MethodContext& context, double strength, const Schedule& schedule)
      : SelfSizedQ(context, NamedPrior(context.options, strength * context.options.strength)),
        schedule_(schedule) {}

 private:
  // The push acts on areas and the prior on lengths, so their ratio is that of a curvature.
  double Push() const override {
    constexpr double kPushTimesSize = 80;
    const double full =
        std::min(kPushTimesSize / static_cast<double>(problem_.geometry().size), 1.0);
    const auto elapsed = static_cast<double>(iteration_ + 1 - schedule_.convex);
    return full * std::clamp(elapsed / static_cast<double>(schedule_.ramp + 1), 0.0, 1.0);
  }

  double Remaining(double /*relative_change*/, const Vector<float>& /*x*/,
                   const Vector<float>& /*Ax*/) override {
    const double scheduled =
        static_cast<double>(schedule_.total) / static_cast<double>(++iteration_);
    return std::max(scheduled, context_.options.spend_all_passes ? 2.0 : 0.0);
  }

  Schedule schedule_;
  Index iteration_ = 0;
};

bool HasCoarserGrid(const MethodContext& context) {
  constexpr Index kLeastSize = 96;
  constexpr Index kLeastPasses = 8;
  return context.problem.geometry().size >= 2 * kLeastSize && !context.options.matrix &&
         context.A.passes_left() >= kLeastPasses;
}

double WorkOf(const Geometry& geometry) {
  return static_cast<double>(geometry.views()) * static_cast<double>(geometry.pixels());
}

Vector<float> SolveOnCoarserGrid(const MethodContext& context);

SolverSummary SolveOnGrid(const MethodContext& context, double strength,
                          const Schedule& unless_first, Vector<float>& x) {
  const bool first = !HasCoarserGrid(context);
  x = first ? context.StartingImage(Start::kFbp) : SolveOnCoarserGrid(context);
  return PushedIteration(context, strength, first ? kFirstGrid : unless_first).Run(x);
}

// Spends at most half of the budget.
Vector<float> SolveOnCoarserGrid(const MethodContext& context) {
  const Geometry& geometry = context.problem.geometry();
  const Problem coarse = context.problem.Coarsened();
  const FastProjector A(coarse.geometry());
  const double share = WorkOf(coarse.geometry()) / WorkOf(geometry);
  const MeteredOperator<float> metered(
      A, static_cast<Index>(static_cast<double>(context.A.passes_left()) / 2 / share));
  ReconstructOptions options = context.options;
  options.spend_all_passes = false;
  Vector<float> x;
  SolveOnGrid({coarse, metered, options, {}}, kCoarseStrength, kMiddleGrid, x);
  context.A.Charge(std::lround(2 * share * static_cast<double>(metered.passes())));

  // Values are for a pixel's length, so they shrink with it.
  const Index size = coarse.geometry().size;
  x *= static_cast<float>(size) / static_cast<float>(geometry.size);
  x = Resampled({size, size, std::move(x)}, geometry.size, geometry.size, true).values;
  context.problem.C().Project(x);
  return x;
}

}  // namespace

SolverSummary RunTwoLevel(const MethodContext& context, Vector<float>& x) {
  return SolveOnGrid(context, 1, kLastGrid, x);
}

}  // namespace splitray
