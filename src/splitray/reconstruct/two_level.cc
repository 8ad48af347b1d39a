#include "splitray/reconstruct/two_level.h"

#include <algorithm>
#include <cmath>
#include <deque>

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

// The coarsest first.
std::deque<Problem> CoarserProblems(const MethodContext& context) {
  constexpr Index kLeastSize = 96;
  constexpr Index kLeastPasses = 8;
  std::deque<Problem> problems;
  if (context.options.matrix || context.A.passes_left() < kLeastPasses) return problems;
  for (const Problem* finer = &context.problem; finer->geometry().size >= 2 * kLeastSize;) {
    finer = &problems.emplace_front(finer->Coarsened());
  }
  return problems;
}

double WorkOf(const Geometry& geometry) {
  return static_cast<double>(geometry.views()) * static_cast<double>(geometry.pixels());
}

// Starts from `image`, the result of the grid before, unless that is empty.
SolverSummary SolveOnGrid(const MethodContext& context, double strength,
                          const Schedule& unless_first, Image& image) {
  const Index size = context.problem.geometry().size;
  const bool first = image.rows == 0;
  if (first) {
    image = {size, size, context.StartingImage(Start::kFbp)};
  } else {
    // Values are for a pixel's length, so they shrink with it.
    image.values *= static_cast<float>(image.rows) / static_cast<float>(size);
    image = Resampled(image, size, size, true);
    context.problem.C().Project(image.values);
  }
  return PushedIteration(context, strength, first ? kFirstGrid : unless_first).Run(image.values);
}

}  // namespace

SolverSummary RunTwoLevel(const MethodContext& context, Vector<float>& x) {
  ReconstructOptions options = context.options;
  options.spend_all_passes = false;
  Image image;
  for (const Problem& coarse : CoarserProblems(context)) {
    // Each may spend half of what is left of the budget.
    const double share = WorkOf(coarse.geometry()) / WorkOf(context.problem.geometry());
    const FastProjector A(coarse.geometry());
    const MeteredOperator<float> metered(
        A, static_cast<Index>(static_cast<double>(context.A.passes_left()) / 2 / share));
    SolveOnGrid({coarse, metered, options, {}}, kCoarseStrength, kMiddleGrid, image);
    context.A.Charge(std::lround(2 * share * static_cast<double>(metered.passes())));
  }
  const SolverSummary summary = SolveOnGrid(context, 1, kLastGrid, image);
  x = std::move(image.values);
  return summary;
}

}  // namespace splitray
