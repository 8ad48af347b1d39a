#include "splitray/reconstruct/solve_block.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/series.h"
#include "splitray/core/stopwatch.h"
#include "splitray/methods/methods.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/detector/noise_colour.h"
#include "splitray/reconstruct/coarse_volume.h"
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

// Solvers converge about geometrically, so progress is the logarithm of what remains. The first
// passes show too little of that, so dp-tv is taken to need its usual number, or a few more.
class ProgressEstimate {
 public:
  explicit ProgressEstimate(const ReconstructOptions& options)
      : max_passes_(static_cast<double>(options.max_passes)),
        is_usual_(FindMethod(options.method).Has(Method::kHasPrior) && !options.spend_all_passes &&
                  !options.tolerance) {}

  double Update(const Progress<float>& progress) {
    const double remaining = std::log(std::clamp(progress.remaining, 1.0, 1e30));
    most_remaining_ = std::max(most_remaining_, remaining);
    const double converged = most_remaining_ > 0 ? Square(1 - remaining / most_remaining_) : 0;
    const auto passes = static_cast<double>(progress.passes);
    const double usual =
        is_usual_ ? passes / std::max<double>(kUsualPasses, passes + kUsualPasses / 3.0) : 0;
    done_ = std::max({done_, converged, usual, passes / max_passes_});
    return done_;
  }

 private:
  double max_passes_;
  bool is_usual_;
  double most_remaining_ = 0;
  double done_ = 0;
};

// One slice that cannot meet a tolerance keeps the others from it too.
bool FallsShort(std::span<const SliceSummary> rows) {
  return rows.front().status != Status::kInterrupted &&
         !std::ranges::all_of(rows, &SliceSummary::tolerance_met);
}

}  // namespace

SliceSummary SummaryOfRays(const Scan& scan) {
  return {.noise = scan.noise,
          .masked_rays = scan.geometry.rays() - scan.LiveRays(),
          .spot_rays = scan.spot_rays,
          .blemish_bins = scan.blemish_bins};
}

bool EndsInC(const ReconstructOptions& options) {
  return !FindMethod(options.method).Has(Method::kIgnoresC) || StatesConstraints(options);
}

void RequireFiniteImage(const Image& image) {
  if (!image.values.allFinite())
    throw InputError("the image overflows single precision; rescale the data or --pixel-size");
}

SolvedProblem SolveProblem(Problem& problem, std::vector<SliceSummary> rows,
                           const ReconstructOptions& options, const SliceObserver& observer,
                           Index shown, Checkpoint* checkpoint) {
  Stopwatch stopwatch;
  const Index depth = problem.grid().slices;
  const MeteredOperator<float> metered(problem.model().A(), options.max_passes);

  ProgressEstimate estimate(options);
  const Observer<float> relay = [&](const Progress<float>& progress) {
    if (!observer) return true;
    const double seconds = stopwatch.Seconds();
    return stopwatch.Excluding([&] {
      return observer({shown, progress.passes, seconds, problem.data().Residual(progress.Ax),
                       estimate.Update(progress),
                       [&] { return problem.ToImage(progress.x, shown); }});
    });
  };
  Vector<float> x;
  const auto [solved, prior, max_variation, own_tolerance, route] =
      FindMethod(options.method).run({problem, metered, options, relay, checkpoint}, x);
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
    summary.route = route;
    summary.coupled = SmoothsImage(options) && depth > 1;
    if (max_variation) {
      summary.max_variation = *max_variation * per_slice;
      summary.variation = variation * per_slice;
    }
    if (prior && depth == 1) summary.evidence.emplace();
    if (row < depth) summary.outline = problem.outline(row);
    AddDetectorFindings(problem, row, options.tolerance || max_variation, summary);
  }
  Stack images;
  for (Index slice = 0; slice < depth; ++slice) {
    images.push_back(in_C ? problem.ToImageInC(x, slice) : problem.ToImage(x, slice));
    RequireFiniteImage(images.back());
  }
  return {std::move(images), std::move(rows)};
}

Image SolvedBlock::TakeImage(Index place) {
  if (region.slices.Holds(place)) return std::move(images[place - region.slices.begin]);
  return {area.rows.size(), area.columns.size()};
}

Image SolvedBlock::TakeKeptImage(const VolumeModel& model, Index place) {
  return model.scan().KeptArea().Moved(-area.rows.begin, -area.columns.begin).Of(TakeImage(place));
}

// A slice with no row of its own reports on the nearest, without counting its rays again.
SliceSummary SolvedBlock::SummaryOf(const VolumeModel& model, Index slice) const {
  const IndexRange own = model.RowsReportedBy(slice, region);
  Reconstruction reported = {
      .slices = Picked(rows, own.ClampedTo(region.rows).Moved(-region.rows.begin).Listed())};
  if (own.size() == 1) return reported.slices.front();
  reported.seconds = reported.slices.front().seconds;
  SliceSummary summary = reported.Overall();
  if (own.size() == 0)
    summary.masked_rays = summary.spot_rays = summary.outliers = summary.blemish_bins = 0;
  return summary;
}

SolvedBlock SolveBlock(const VolumeModel& model, const SliceBlock& block, std::vector<Scan> rows,
                       const ReconstructOptions& options, const SliceObserver& observer,
                       const CoarseVolume* coarse, Checkpoint* checkpoint) {
  if (options.prior == Prior::kLearned)
    MeasureNoiseOfBlock(rows, model.scan().calibration().Period());
  if (block.cuts_rays) coarse->SubtractNeighbours(block.region, rows);
  const Region region =
      block.cuts_rays ? block.region : model.Trimmed(block.region, rows, block.core);
  const Margin margin = region.margin.value_or(model.sample().margin);
  for (Scan& row : rows) {
    row.geometry = row.geometry.On(row.ImageGrid().Padded(margin));
    row.margin = margin;
  }
  SolvedBlock solved = {{Stack(region.slices.size()), std::vector<SliceSummary>(rows.size())},
                        region,
                        model.GridOf(region).whole_slice().Moved(-margin.rows, -margin.columns)};
  const bool separable = model.Separated(region, rows, false).size() > 1;
  const auto within = [&](auto& all, const Region& part) {
    return std::span(all).subspan(part.rows.begin - region.rows.begin, part.rows.size());
  };

  double done = 0;
  const auto solve = [&](const Region& part) {
    std::vector<Index> kept = block.kept;
    if (separable)
      std::erase_if(kept, [&](Index slice) { return !part.slices.Holds(model.PlaceOf(slice)); });
    if (kept.empty()) return false;
    const Stopwatch stopwatch;
    std::vector<SliceSummary> summaries(part.rows.size());
    std::ranges::transform(within(rows, part), summaries.begin(), SummaryOfRays);
    Problem problem(within(rows, part), model.ModelOf(part, within(rows, part), options), options,
                    model.data_unit());
    if (!separable) rows.clear();  // The problem has its own copy.
    if (coarse != nullptr) problem.SetGuess(coarse->On(part));
    if (model.shared_rays() != nullptr) problem.KeepOnly(block.core.Moved(-part.slices.begin));
    const double posing = stopwatch.Seconds();

    const IndexRange slices = part.slices.Moved(-region.slices.begin);
    const Index shown = kept[MiddleIndex(std::ssize(kept))];
    const SliceObserver relay = [&](SliceProgress progress) {
      const double finished = static_cast<double>(slices.begin) +
                              static_cast<double>(slices.size()) * progress.fraction_done;
      progress.fraction_done = done =
          std::max(done, finished / static_cast<double>(region.slices.size()));
      progress.slice = shown;
      progress.seconds += posing;
      return !observer || observer(progress);
    };
    SolvedProblem result = SolveProblem(
        problem, std::move(summaries), options, relay,
        std::clamp<Index>(model.PlaceOf(shown) - part.slices.begin, 0, slices.size() - 1),
        checkpoint);
    for (SliceSummary& row : result.rows) row.seconds += posing;
    std::ranges::move(result.images, solved.images.begin() + slices.begin);
    std::ranges::move(result.rows, within(solved.rows, part).begin());
    return true;
  };

  const std::optional<bool> couple = block.only_read_together ? false : options.couple_slices;
  for (const Region& part : model.Separated(region, rows, couple)) {
    if (!solve(part) || !separable || part.slices.size() == 1 ||
        !FallsShort(within(solved.rows, part)))
      continue;
    for (const Region& single : model.Separated(part, within(rows, part), false)) solve(single);
  }
  return solved;
}

}  // namespace splitray
