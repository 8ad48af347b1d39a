#include "splitray/reconstruct/reconstruct.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/memory.h"
#include "splitray/core/stopwatch.h"
#include "splitray/projectors/system_matrix.h"
#include "splitray/reconstruct/methods.h"
#include "splitray/reconstruct/settle.h"

namespace splitray {
namespace {

constexpr double kToleranceSlack = 1e-3;
constexpr Index kSlicesPerRead = 8;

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
  const bool in_C = method.keeps_to_C || StatesConstraints(options);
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

SliceSummary Reconstruction::Overall() const {
  SliceSummary overall = {.status = Status::kConverged, .seconds = seconds};
  for (const SliceSummary& slice : slices) {
    overall.status = std::max(overall.status, slice.status);
    overall.iterations = std::max(overall.iterations, slice.iterations);
    overall.passes = std::max(overall.passes, slice.passes);
    overall.noise += slice.noise / static_cast<double>(slices.size());
    overall.masked_rays += slice.masked_rays;
    overall.tolerance = std::max(overall.tolerance, slice.tolerance);
    overall.residual = std::max(overall.residual, slice.residual);
    overall.tolerance_met = overall.tolerance_met && slice.tolerance_met;
  }
  if (slices.empty()) return overall;
  overall.prior = slices[(slices.size() - 1) / 2].prior;
  overall.outline = slices[(slices.size() - 1) / 2].outline;
  return overall;
}

double PredictMemory(const PreparedScan& scan, Index kept_images) {
  constexpr double kProgramBytes = 40 << 20;
  constexpr double kWorkingImages = 14;
  constexpr double kWorkingSinograms = 12;
  constexpr double kCopiesWhileReading = 5;
  const Geometry& geometry = scan.Sample().geometry;
  const auto pixels = static_cast<double>(geometry.pixels());
  const auto read = static_cast<double>(std::min(scan.slices(), kSlicesPerRead) *
                                        scan.raw().projections->shape()[0] * geometry.bins);
  const double values = (kWorkingImages + static_cast<double>(kept_images)) * pixels +
                        kWorkingSinograms * static_cast<double>(geometry.rays()) +
                        kCopiesWhileReading * read;
  return kProgramBytes + sizeof(float) * values;
}

Reconstruction Reconstruct(const PreparedScan& scan, const ReconstructOptions& options,
                           const SliceObserver& observer) {
  options.Validate();
  const Stopwatch stopwatch;
  const Projector projector(scan.Sample().geometry, options);
  // The matrix is in memory by now, so only the user's limit has still to allow for it.
  std::optional<double> limit = options.memory;
  if (limit && options.projector == ProjectorKind::kMatrix)
    *limit -= StoredMatrixBytes(scan.Sample().geometry);
  RequireMemory("this reconstruction", PredictMemory(scan, scan.slices()),
                "take fewer --slices at a time, or a smaller --size", limit);

  Reconstruction result = {.settings = Settle(scan, projector, options)};
  const SliceObserver numbered = [&](SliceProgress progress) {
    progress.slice = std::ssize(result.images);
    return !observer || observer(progress);
  };
  for (Index first = 0; first < scan.slices(); first += kSlicesPerRead) {
    for (const Scan& slice : scan.Load(first, std::min(kSlicesPerRead, scan.slices() - first))) {
      auto [image, summary] = ReconstructSlice(slice, projector, result.settings, numbered);
      result.images.push_back(Cropped(std::move(image), slice.margin));
      result.slices.push_back(summary);
      result.seconds = stopwatch.Seconds();
      if (summary.status == Status::kInterrupted) return result;
    }
  }
  return result;
}

}  // namespace splitray
