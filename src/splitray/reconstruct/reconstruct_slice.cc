#include "splitray/reconstruct/reconstruct_slice.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/stopwatch.h"
#include "splitray/reconstruct/methods.h"
#include "splitray/reconstruct/settle.h"

namespace splitray {
namespace {

constexpr double kToleranceSlack = 1e-3;

bool StatesConstraints(const ReconstructOptions& options) {
  const auto* support = std::get_if<Support>(&options.support);
  return options.min || options.max || options.tolerance || support == nullptr ||
         *support != Support::kNone;
}

// Solvers converge about geometrically, so progress is the logarithm of what remains.
class ProgressEstimate {
 public:
  explicit ProgressEstimate(Index max_passes) : max_passes_(static_cast<double>(max_passes)) {}

  double Update(const Progress<float>& progress) {
    const double remaining = std::log(std::clamp(progress.remaining, 1.0, 1e30));
    most_remaining_ = std::max(most_remaining_, remaining);
    const double converged = most_remaining_ > 0 ? Square(1 - remaining / most_remaining_) : 0;
    done_ = std::max({done_, converged, static_cast<double>(progress.passes) / max_passes_});
    return done_;
  }

 private:
  double max_passes_;
  double most_remaining_ = 0;
  double done_ = 0;
};

}  // namespace

SliceResult ReconstructSlice(const Scan& scan, const Projector& projector,
                             const ReconstructOptions& wanted, const SliceObserver& observer) {
  wanted.Validate();
  Stopwatch stopwatch;
  const ReconstructOptions options = SettleMax(scan, projector, wanted);
  const Method& method = FindMethod(options.method);
  const Problem problem(scan, projector, options);
  const MeteredOperator<float> metered(projector.A(), options.max_passes);

  ProgressEstimate estimate(options.max_passes);
  const Observer<float> relay = [&](const Progress<float>& progress) {
    if (!observer) return true;
    const double seconds = stopwatch.Seconds();
    return stopwatch.Excluding([&] {
      return observer({0, progress.passes, seconds, problem.Residual(progress.Ax),
                       estimate.Update(progress), [&] { return problem.ToImage(progress.x); }});
    });
  };
  Vector<float> x;
  std::optional<PriorChoice> prior;
  const SolverSummary solved = method.run({problem, metered, options, relay, &prior}, x);
  const bool in_C = !method.Has(Method::kIgnoresC) || StatesConstraints(options);
  if (in_C) problem.C().Project(x);
  Image image = in_C ? problem.ToImageInC(x) : problem.ToImage(x);
  if (!image.values.allFinite()) {
    throw InputError("the image overflows single precision; rescale the data or --pixel-size");
  }
  const double seconds = stopwatch.Seconds();

  const double residual = problem.Residual(projector.A() * x);
  const double tolerance = options.tolerance.value_or(residual);
  return {std::move(image),
          {.status = solved.status,
           .iterations = solved.iterations,
           .passes = metered.passes(),
           .seconds = seconds,
           .noise = scan.noise,
           .masked_rays = scan.geometry.rays() - scan.LiveRays(),
           .tolerance = tolerance,
           .residual = residual,
           .tolerance_met = residual <= tolerance * (1 + kToleranceSlack),
           .prior = prior,
           .outline = problem.outline()}};
}

}  // namespace splitray
