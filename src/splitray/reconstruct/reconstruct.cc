#include "splitray/reconstruct/reconstruct.h"

#include <algorithm>

#include "splitray/core/stopwatch.h"
#include "splitray/reconstruct/slice_stream.h"

namespace splitray {

SliceSummary Reconstruction::Overall() const {
  SliceSummary overall = {.status = Status::kConverged, .seconds = seconds};
  for (const SliceSummary& slice : slices) {
    overall.status = std::max(overall.status, slice.status);
    overall.iterations = std::max(overall.iterations, slice.iterations);
    overall.passes = std::max(overall.passes, slice.passes);
    overall.noise += slice.noise / static_cast<double>(slices.size());
    overall.masked_rays += slice.masked_rays;
    overall.spot_rays += slice.spot_rays;
    overall.blemish_bins += slice.blemish_bins;
    overall.outliers += slice.outliers;
    overall.column_offset = std::max(overall.column_offset, slice.column_offset);
    overall.tolerance = std::max(overall.tolerance, slice.tolerance);
    overall.residual = std::max(overall.residual, slice.residual);
    overall.max_variation = std::max(overall.max_variation, slice.max_variation);
    overall.variation = std::max(overall.variation, slice.variation);
    overall.coupled = overall.coupled || slice.coupled;
    overall.tolerance_met = overall.tolerance_met && slice.tolerance_met;
  }
  if (slices.empty()) return overall;
  overall.prior = slices[MiddleIndex(std::ssize(slices))].prior;
  overall.route = slices[MiddleIndex(std::ssize(slices))].route;
  overall.evidence = slices[MiddleIndex(std::ssize(slices))].evidence;
  overall.outline = slices[MiddleIndex(std::ssize(slices))].outline;
  return overall;
}

Reconstruction Reconstruct(const PreparedScan& scan, const ReconstructOptions& options,
                           const SliceObserver& observer) {
  const Stopwatch stopwatch;
  const Index slices = scan.ResultShape()[0];
  SliceStream stream(scan, options, slices);
  std::vector<std::optional<SliceResult>> results(slices);
  stream.Run(
      IndexRange{0, slices}.Listed(),
      [&](Index slice, SliceResult result) { results[slice] = std::move(result); }, observer);

  Reconstruction reconstruction = {.settings = stream.settings(),
                                   .seconds = stopwatch.Seconds(),
                                   .notes = stream.plan().notes,
                                   .later_corrections = stream.later_corrections()};
  for (std::optional<SliceResult>& result : results) {
    if (!result) break;
    reconstruction.images.push_back(std::move(result->image));
    reconstruction.slices.push_back(std::move(result->summary));
  }
  if (!reconstruction.images.empty())
    reconstruction.solid_scores = ScoreAgainstSolid(scan, *ViewOf(reconstruction.images));
  return reconstruction;
}

std::optional<Scores> ScoreAgainstTruth(const PreparedScan& scan, const Reconstruction& result) {
  if (scan.truth() == nullptr || result.images.empty()) return result.solid_scores;
  return Score(result.images.front(), *scan.truth());
}

std::optional<Scores> ScoreAgainstSolid(const PreparedScan& scan, const ArraySource& images) {
  const ArrayPtr truth = scan.SolidTruth();
  if (!truth) return std::nullopt;
  try {
    return ScoreVolume(images, *truth);
  } catch (const InputError&) {
    return std::nullopt;  // The image stands without its score.
  }
}

}  // namespace splitray
