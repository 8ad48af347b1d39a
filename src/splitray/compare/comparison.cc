#include "splitray/compare/comparison.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/methods/methods.h"
#include "splitray/prepare/noise.h"
#include "splitray/projectors/fast_projector.h"
#include "splitray/reconstruct/reconstruct_block.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

double HeldOutError(const Scan& held_out, const Image& image) {
  const Vector<float> error =
      FastProjector(held_out.geometry) * image.values - held_out.sinogram.values;
  return Norm(held_out.inverse_sigma.values.cast<double>() * error.cast<double>()) /
         held_out.noise / std::sqrt(static_cast<double>(held_out.LiveRays()));
}

double QualityOf(const Contest& contest, const Image& image) {
  return contest.truth ? Psnr(Cropped(image, contest.scan.margin).values, contest.truth->values)
                       : HeldOutError(*contest.held_out, image);
}

// Late iterations differ little, so the history thins out to one point for every 2% more passes.
bool DueForHistory(const std::vector<HistoryPoint>& history, Index passes) {
  return history.empty() || passes > history.back().passes + history.back().passes / 50;
}

void RunTrial(const Contest& contest, const ReconstructOptions& options,
              const std::function<void(const SliceProgress&)>& observer, Trial& trial) {
  const ModelPtr model = MakeModel(contest.scan.geometry, options);
  const auto record = [&](const SliceProgress& progress) {
    observer(progress);
    if (DueForHistory(trial.history, progress.passes)) {
      trial.history.push_back({progress.passes, progress.seconds, progress.residual,
                               QualityOf(contest, progress.image())});
    }
    return true;
  };
  SliceResult result =
      std::move(ReconstructBlock({&contest.scan, 1}, {&model, 1}, options, record).front());
  trial.summary = result.summary;
  trial.quality = QualityOf(contest, result.image);
  trial.image = Cropped(std::move(result.image), contest.scan.margin);
  if (contest.truth) trial.scores = Score(trial.image, *contest.truth);
  // It ends with the image that was returned, which need not be the last iterate.
  std::erase_if(trial.history,
                [&](const HistoryPoint& point) { return point.passes >= trial.summary.passes; });
  trial.history.push_back(
      {trial.summary.passes, trial.summary.seconds, trial.summary.residual, trial.quality});
}

}  // namespace

Contest Contest::AgainstTruth(Scan scan, Image truth) {
  const Index size = scan.ImageSize();
  Score(Image(size, size), truth);  // Refuses a truth that cannot score, before any method runs.
  return {.scan = std::move(scan), .truth = std::move(truth)};
}

Contest Contest::AgainstHeldOutViews(const Scan& scan) {
  const ViewSplit split(scan.geometry.angles);
  Contest contest = {.scan = scan.WithViews(split.given),
                     .held_out = scan.WithViews(split.held_out)};
  if (scan.geometry.views() < 3 || contest.held_out->LiveRays() == 0) {
    throw InputError("there are too few live views to hold some back; give --truth FILE");
  }
  if (Scan& seen = contest.scan; seen.noise_is_estimated) {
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
