#include "splitray/methods/baselines.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "splitray/methods/view_sweep.h"
#include "splitray/solvers/least_squares.h"

namespace splitray {
namespace {

// Near the best stop of SIRT on the scans of docs/performance.md. It serves SART too.
constexpr double kSteepestOfSirt = 0.55;

// While a method fits the object, its residual falls steeply with the number of iterations; while
// it fits the noise, slowly. So it stops when the residual is below the noise and falls more slowly
// than iteration^(−steepest), or when it has all but ceased to fall.
class EarlyStop {
 public:
  EarlyStop(const MethodContext& context, double steepest)
      : context_(context), steepest_(steepest) {}

  Verdict operator()(const Vector<float>& Ax) {
    const ReconstructOptions& options = context_.options;
    if (options.spend_all_passes && !options.tolerance) return Verdict().Overruled();
    return Verdict::AtOne(Status::kStoppedEarly, Remaining(Ax));
  }

 private:
  double Remaining(const Vector<float>& Ax) {
    // Below 1, because the image has taken up some of the noise by the time that it is at its best.
    constexpr double kBelowNoise = 0.8;
    constexpr double kFlat = 0.05;
    const DataTerm& data = context_.problem.data();
    if (const auto tolerance = context_.options.tolerance) return data.Residual(Ax) / *tolerance;
    residuals_.push_back(data.RmsResidual(Ax));
    if (residuals_.back() == 0) return 0;
    const double slope = Slope();
    return std::min(std::max(residuals_.back() / kBelowNoise, slope / steepest_), slope / kFlat);
  }

  // On logarithmic axes, over the last fifth of the iterations.
  double Slope() const {
    const size_t now = residuals_.size() - 1;
    const size_t before = now * 4 / 5;
    if (before == 0) return std::numeric_limits<double>::max();
    return std::log(residuals_[before] / residuals_[now]) /
           std::log(static_cast<double>(now) / static_cast<double>(before));
  }

  const MethodContext& context_;
  double steepest_;
  std::vector<double> residuals_;
};

LeastSquaresProblem AsLeastSquares(const MethodContext& context, double steepest) {
  return {context.A, context.problem.data().b().values, context.problem.data().inverse_sigma(),
          EarlyStop(context, steepest)};
}

}  // namespace

MethodResult RunFbp(const MethodContext& context, Vector<float>& x) {
  context.A.Charge(1);
  x = context.problem.DirectInverse(context.options.filter);
  return {{Status::kDirect, 0}};
}

MethodResult RunSirt(const MethodContext& context, Vector<float>& x) {
  x = context.StartingImage(Start::kZero);
  return {SolveSirt(AsLeastSquares(context, kSteepestOfSirt), context.problem.C(), x,
                    context.observer)};
}

MethodResult RunSart(const MethodContext& context, Vector<float>& x) {
  constexpr double kRelaxation = 0.5;  // From 0.1 to 1, it changes the passes and not the image.
  x = context.StartingImage(Start::kZero);
  const ViewSweep views(context);
  return {ViewSweep::Repeat(
      context, [&] { views.Run(kRelaxation, x); }, EarlyStop(context, kSteepestOfSirt), x)};
}

// Its residual falls steeply even through the noise, so only the level counts.
MethodResult RunCgls(const MethodContext& context, Vector<float>& x) {
  x = context.StartingImage(Start::kZero);
  return {SolveCgls(AsLeastSquares(context, std::numeric_limits<double>::infinity()), x,
                    context.observer)};
}

}  // namespace splitray
