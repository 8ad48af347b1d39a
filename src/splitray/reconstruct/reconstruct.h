#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "splitray/model/options.h"
#include "splitray/prepare/object/shadow.h"
#include "splitray/prepare/prepared_scan.h"
#include "splitray/quality/scores.h"

namespace splitray {

// How one slice's run ended.
struct SliceSummary {
  Status status = Status::kMaxPasses;
  Index iterations = 0;
  Index passes = 0;
  double seconds = 0;
  double noise = 0;
  Index masked_rays = 0;
  // The user's tolerance, or else the one that the image meets: its residual.
  double tolerance = 0;
  // Of the returned image, computed afresh, in the tolerance's terms.
  double residual = 0;
  // To 0.1%.
  bool tolerance_met = true;
  std::optional<PriorChoice> prior;  // If the method has one.
  std::optional<Outline> outline;    // That an automatic support found.
  Index spot_rays = 0;               // Of the masked rays.
  // What dp-tv learnt of the detector. The residual leaves out its outliers, and counts its
  // offsets.
  Index outliers = 0;
  double column_offset = 0;  // Their RMS, as a line integral.
  // Under a tolerance, these in full, so that its promise can be checked: each outlier's
  // view·bins + bin, and what was subtracted from each column.
  std::vector<Index> outlier_rays;
  std::vector<double> column_offsets;
  bool coupled = false;                   // Whether the prior reached from it to a neighbour.
  std::optional<PriorEvidence> evidence;  // With the prior of a single slice.
  // Under a bound on the total variation: that bound, and the image's own, computed afresh. In a
  // block of slices, both are means over it.
  std::optional<double> max_variation;
  std::optional<double> variation;
  Index blemish_bins = 0;           // Of its detector rows, in wide blemishes that were taken out.
  Route route = Route::kIterative;  // That dp-tv took.
};

struct SliceProgress {
  Index slice;
  Index passes;
  double seconds;  // Not counting time spent in the observer.
  double residual;
  double fraction_done;  // An estimate.
  // The current iterate, converted only if it is asked for. It serves only during the call.
  std::function<Image()> image;
};

// Returns whether to go on. It may be called from any thread, but one call at a time.
using SliceObserver = std::function<bool(const SliceProgress&)>;

struct Reconstruction {
  // The slices' summaries as one: the worst ending, the most passes, the mean noise, the largest
  // residual, the totals of rays, the largest column offset, whether any was coupled, and the
  // middle
  // slice's prior and outline.
  SliceSummary Overall() const;

  ReconstructOptions settings;  // With what they left to the data decided.
  Stack images;
  std::vector<SliceSummary> slices;
  double seconds = 0;
  std::vector<std::string> notes;      // Where it could not do as the options said.
  std::optional<Scores> solid_scores;  // From ScoreAgainstSolid.
  // Of a series: the volumes that had each kind of Correction, unless the first had it too.
  std::map<std::string, std::vector<Index>> later_corrections;
};

// The library's main entry point, for a result that fits in memory. The images of a series come
// volume by volume. If the observer stops it, the slices up to the first that it did not reach are
// returned.
Reconstruction Reconstruct(const PreparedScan& scan, const ReconstructOptions& options,
                           const SliceObserver& observer = {});

// If the scan is a simulation that carries its truth.
std::optional<Scores> ScoreAgainstTruth(const PreparedScan& scan, const Reconstruction& result);
// If that truth is a volume with a range to score by, and these are all the slices in use.
std::optional<Scores> ScoreAgainstSolid(const PreparedScan& scan, const ArraySource& images);

}  // namespace splitray
