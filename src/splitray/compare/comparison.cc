#include "splitray/compare/comparison.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/core/stopwatch.h"
#include "splitray/methods/methods.h"
#include "splitray/prepare/detector/noise.h"
#include "splitray/projectors/cone/cone_projector.h"
#include "splitray/projectors/fast_projector.h"
#include "splitray/reconstruct/cone/solve_cone.h"
#include "splitray/reconstruct/coupling.h"
#include "splitray/reconstruct/resolve_options.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

using TrialObserver = std::function<void(const SliceProgress&)>;

// With the views of these rows.
ConeGeometry ConeOf(const Contest& contest, const std::vector<Scan>& rows) {
  ConeGeometry cone = contest.cone->geometry;
  cone.fan = rows.front().geometry;
  return cone;
}

Stack PredictHeldOut(const Contest& contest, const Stack& images) {
  const Geometry& geometry = contest.held_out.front().geometry;
  if (contest.cone) {
    const ConeProjector A(ConeOf(contest, contest.held_out), RayOrder::kByRow);
    return Unjoined(A * Joined(images).values, geometry.views(), geometry.bins);
  }
  Stack sinograms;
  for (size_t i = 0; i < images.size(); ++i) {
    sinograms.emplace_back(geometry.views(), geometry.bins,
                           FastProjector(contest.held_out[i].geometry) * images[i].values);
  }
  return sinograms;
}

double HeldOutError(const std::vector<Scan>& held_out, const Stack& predicted) {
  double squares = 0;
  double rays = 0;
  for (size_t i = 0; i < held_out.size(); ++i) {
    const Scan& scan = held_out[i];
    const Vector<float> error = predicted[i].values - scan.sinogram.values;
    squares += SquaredNorm(scan.inverse_sigma.values.cast<double>() * error.cast<double>()) /
               Square(scan.noise);
    rays += static_cast<double>(scan.LiveRays());
  }
  return std::sqrt(squares / rays);
}

Stack WithoutMargins(const Contest& contest, Stack images) {
  if (contest.cone) {
    Stack kept;
    for (const Index slice : contest.cone->kept)
      kept.push_back(TakeSlice(images, slice, contest.shown()));
    return kept;
  }
  for (Image& image : images) image = contest.shown().WithoutMargin(std::move(image));
  return images;
}

double QualityOf(const Contest& contest, const Stack& images) {
  if (contest.truth.empty()) return HeldOutError(contest.held_out, PredictHeldOut(contest, images));
  return Psnr(Joined(WithoutMargins(contest, images)).values, Joined(contest.truth).values);
}

// Late iterations differ little, so the history thins out to one point for every 2% more passes.
bool DueForHistory(const std::vector<HistoryPoint>& history, Index passes) {
  return history.empty() || passes > history.back().passes + history.back().passes / 50;
}

void SolveSlice(const Contest& contest, const ReconstructOptions& options,
                const TrialObserver& observer, Trial& trial) {
  const ModelPtr model = MakeModel(contest.shown().geometry, options);
  const auto record = [&](const SliceProgress& progress) {
    observer(progress);
    if (DueForHistory(trial.history, progress.passes)) {
      trial.history.push_back({progress.passes, progress.seconds, progress.residual,
                               QualityOf(contest, {progress.image()})});
    }
    return true;
  };
  SliceResult result =
      std::move(ReconstructBlock(contest.slices, {&model, 1}, options, record).front());
  trial.summary = result.summary;
  trial.images = {std::move(result.image)};
}

void SolveVolume(const Contest& contest, const ReconstructOptions& wanted,
                 const TrialObserver& observer, Trial& trial) {
  const Stopwatch stopwatch;
  const std::span<const Scan> slices = contest.slices;
  const Scan& sample = *std::ranges::max_element(
      slices, {}, [](const Scan& scan) { return Sum(scan.sinogram.values); });
  const ModelPtr shared = MakeModel(sample.geometry, wanted);
  const ReconstructOptions options = ResolveOptions(sample, shared, /*for_volume=*/true, wanted);
  std::vector<Index> all(slices.size());
  std::iota(all.begin(), all.end(), 0);
  const std::vector<SliceBlock> blocks =
      CutIntoBlocks(all, std::ssize(all), AllowsCoupling(options) ? kCoupledBlock : BlockShape());

  Reconstruction whole;
  for (double done = 0; const SliceBlock& block : blocks) {
    const auto scans = slices.subspan(block.begin, block.end - block.begin);
    std::vector<ModelPtr> models;
    for (const Scan& scan : scans)
      models.push_back(scan.geometry.center == sample.geometry.center
                           ? shared
                           : MakeModel(scan.geometry, options));
    const auto relay = [&](SliceProgress progress) {
      progress.fraction_done = (done + progress.fraction_done) / static_cast<double>(blocks.size());
      observer(progress);
      return true;
    };
    for (SliceResult& result : ReconstructLinkedRuns(block, scans, models, options, relay)) {
      trial.images.push_back(std::move(result.image));
      whole.slices.push_back(std::move(result.summary));
    }
    ++done;
  }
  whole.seconds = stopwatch.Seconds();
  trial.summary = whole.Overall();
}

// The sample, without any views that the contest withholds.
Scan SampleOf(const Contest& contest) {
  const Scan& sample = contest.cone->sample;
  std::vector<Index> given;
  for (Index view = 0; view < sample.geometry.views(); ++view) {
    if (std::ranges::count(contest.shown().geometry.angles, sample.geometry.angles[view]) > 0)
      given.push_back(view);
  }
  return given.empty() ? sample : sample.WithViews(given);
}

void SolveWholeCone(const Contest& contest, const ReconstructOptions& wanted,
                    const TrialObserver& observer, Trial& trial) {
  const Stopwatch stopwatch;
  wanted.Validate();
  const ConeGeometry cone = ConeOf(contest, contest.slices);
  const Scan sample = SampleOf(contest);
  SolvedProblem solved =
      SolveCone(cone, contest.slices, sample.noise, ResolveConeOptions(cone, sample, wanted),
                [&](const SliceProgress& progress) {
                  observer(progress);
                  return true;
                });
  trial.images = std::move(solved.images);
  trial.summary =
      Reconstruction{.slices = std::move(solved.rows), .seconds = stopwatch.Seconds()}.Overall();
}

void RunTrial(const Contest& contest, const ReconstructOptions& options,
              const TrialObserver& observer, Trial& trial) {
  const auto solve_rows = contest.slices.size() > 1 ? SolveVolume : SolveSlice;
  (contest.cone ? SolveWholeCone : solve_rows)(contest, options, observer, trial);
  trial.quality = QualityOf(contest, trial.images);
  trial.images = WithoutMargins(contest, std::move(trial.images));
  if (!contest.truth.empty()) trial.scores = Score(trial.images, contest.truth);
  // It ends with the image that was returned, which need not be the last iterate.
  std::erase_if(trial.history,
                [&](const HistoryPoint& point) { return point.passes >= trial.summary.passes; });
  trial.history.push_back(
      {trial.summary.passes, trial.summary.seconds, trial.summary.residual, trial.quality});
}

}  // namespace

Contest Contest::AgainstTruth(std::vector<Scan> slices, Stack truth,
                              std::optional<ContestCone> cone) {
  const Grid grid = slices.front().ImageGrid();
  Contest contest = {
      .slices = std::move(slices), .truth = std::move(truth), .cone = std::move(cone)};
  // Refuses a truth that cannot score, before any method runs.
  Score(Stack(contest.depth(), Image(grid.rows, grid.columns)), contest.truth);
  return contest;
}

Contest Contest::AgainstHeldOutViews(const std::vector<Scan>& slices,
                                     std::optional<ContestCone> cone) {
  const ViewSplit split(slices.front().geometry.angles);
  Contest contest = {.cone = std::move(cone)};
  for (const Scan& scan : slices) {
    contest.slices.push_back(scan.WithViews(split.given));
    contest.held_out.push_back(scan.WithViews(split.held_out));
  }
  if (split.given.size() < 2 || std::ranges::none_of(contest.held_out, &Scan::LiveRays)) {
    throw InputError("there are too few live views to hold some back; give --truth FILE");
  }
  for (Scan& seen : contest.slices) {
    // A cone's rows have a floor to their noise, which a fresh estimate would lose.
    if (!seen.noise_is_estimated || contest.cone) continue;
    NormalizeInverseSigma(seen.sinogram, seen.inverse_sigma);
    seen.noise = EstimateNoise(seen.sinogram, seen.inverse_sigma);
  }
  return contest;
}

Comparison Compare(Contest contest, const std::vector<Contender>& contenders,
                   const ComparisonObserver& observer) {
  Comparison comparison = {.contest = std::move(contest)};
  for (const Contender& contender : contenders) {
    const Index index = std::ssize(comparison.trials);
    Trial trial = {.label = contender.label};
    try {
      trial.description = FindMethod(contender.options.method).description;
      RunTrial(
          comparison.contest, contender.options,
          [&](const SliceProgress& progress) {
            if (observer) observer(index, progress);
          },
          trial);
    } catch (const std::exception& error) {
      trial = {.label = trial.label, .description = trial.description, .failure = error.what()};
    }
    comparison.trials.push_back(std::move(trial));
  }
  std::ranges::stable_sort(comparison.trials, {}, [&](const Trial& trial) {
    return std::pair(trial.failed(), comparison.has_truth() ? -trial.quality : trial.quality);
  });
  return comparison;
}

}  // namespace splitray
