#include "splitray/reconstruct/reconstruct_block.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/series.h"
#include "splitray/core/stopwatch.h"
#include "splitray/methods/methods.h"
#include "splitray/reconstruct/resolve_options.h"
#include "splitray/sets/total_variation.h"

namespace splitray {
namespace {

constexpr double kToleranceSlack = 1e-3;

bool StatesConstraints(const ReconstructOptions& options) {
  const auto* support = std::get_if<Support>(&options.support);
  return options.min || options.max || options.tolerance || support == nullptr ||
         *support != Support::kNone;
}

void AddDetectorFindings(const Problem& problem, Index slice, bool in_full, SliceSummary& summary) {
  const std::optional<DetectorFit>& detector = problem.data().detector();
  if (!detector) return;
  std::vector<Index> outliers = detector->OutliersOf(slice);
  Series offsets;
  for (const float offset : detector->OffsetsOf(slice))
    offsets.push_back(offset * problem.data_unit());
  summary.outliers = std::ssize(outliers);
  summary.column_offset = RmsOf(offsets);
  if (!in_full) return;
  summary.outlier_rays = std::move(outliers);
  summary.column_offsets = std::move(offsets);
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

SliceSummary SummaryOfRays(const Scan& scan) {
  return {.noise = scan.noise,
          .masked_rays = scan.geometry.rays() - scan.LiveRays(),
          .spot_rays = scan.spot_rays};
}

bool EndsInC(const ReconstructOptions& options) {
  return !FindMethod(options.method).Has(Method::kIgnoresC) || StatesConstraints(options);
}

SolvedProblem SolveProblem(Problem& problem, std::vector<SliceSummary> rows,
                           const ReconstructOptions& options, const SliceObserver& observer) {
  Stopwatch stopwatch;
  const Index depth = problem.grid().slices;
  const Index middle = MiddleIndex(depth);
  const MeteredOperator<float> metered(problem.model().A(), options.max_passes);

  ProgressEstimate estimate(options.max_passes);
  const Observer<float> relay = [&](const Progress<float>& progress) {
    if (!observer) return true;
    const double seconds = stopwatch.Seconds();
    return stopwatch.Excluding([&] {
      return observer({middle, progress.passes, seconds, problem.data().Residual(progress.Ax),
                       estimate.Update(progress),
                       [&] { return problem.ToImage(progress.x, middle); }});
    });
  };
  Vector<float> x;
  const auto [solved, prior, evidence, max_variation, own_tolerance] =
      FindMethod(options.method).run({problem, metered, options, relay}, x);
  const bool in_C = EndsInC(options);
  if (in_C) problem.C().Project(x);
  const double seconds = stopwatch.Seconds();

  const Vector<float> Ax = problem.model().A() * x;
  const double per_slice = problem.image_unit() / static_cast<double>(depth);
  const double variation = max_variation ? VariationOf(problem.grid().shape(), x) : 0;
  for (Index row = 0; row < std::ssize(rows); ++row) {
    SliceSummary& summary = rows[row];
    summary.status = solved.status;
    summary.iterations = solved.iterations;
    summary.passes = metered.passes();
    summary.seconds = seconds;
    summary.residual = problem.data().SliceResidual(Ax, row);
    summary.tolerance = options.tolerance.value_or(own_tolerance.value_or(summary.residual));
    summary.tolerance_met = summary.residual <= summary.tolerance * (1 + kToleranceSlack);
    summary.prior = prior;
    summary.coupled = SmoothsImage(options) && depth > 1;
    if (max_variation) {
      summary.max_variation = *max_variation * per_slice;
      summary.variation = variation * per_slice;
    }
    summary.evidence = evidence;
    AddDetectorFindings(problem, row, options.tolerance || max_variation, summary);
  }
  Stack images;
  for (Index slice = 0; slice < depth; ++slice) {
    images.push_back(in_C ? problem.ToImageInC(x, slice) : problem.ToImage(x, slice));
    RequireFiniteImage(images.back());
  }
  return {std::move(images), std::move(rows)};
}

void RequireFiniteImage(const Image& image) {
  if (!image.values.allFinite())
    throw InputError("the image overflows single precision; rescale the data or --pixel-size");
}

std::vector<SliceResult> ReconstructBlock(std::span<const Scan> scans,
                                          std::span<const ModelPtr> models,
                                          const ReconstructOptions& wanted,
                                          const SliceObserver& observer) {
  wanted.Validate();
  const Stopwatch stopwatch;
  const Index middle = MiddleIndex(std::ssize(scans));
  const ReconstructOptions options =
      ResolveOptions(scans[middle], models[middle], scans.size() > 1, wanted);
  Problem problem(scans, StackModels(models), options);
  std::vector<SliceSummary> rows;
  for (const Scan& scan : scans) rows.push_back(SummaryOfRays(scan));
  const double posing = stopwatch.Seconds();

  SolvedProblem solved =
      SolveProblem(problem, std::move(rows), options, [&](SliceProgress progress) {
        progress.seconds += posing;
        return !observer || observer(progress);
      });
  std::vector<SliceResult> results;
  for (Index slice = 0; slice < std::ssize(scans); ++slice) {
    solved.rows[slice].seconds += posing;
    solved.rows[slice].outline = problem.outline(slice);
    results.push_back({std::move(solved.images[slice]), std::move(solved.rows[slice])});
  }
  return results;
}

}  // namespace splitray
