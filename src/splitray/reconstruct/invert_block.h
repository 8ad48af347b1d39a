#pragma once

// Blocks whose slices share their rays, solved from their direct inverse. They read their rows a
// few at a time, and never project.

#include "splitray/reconstruct/coarse_volume.h"
#include "splitray/reconstruct/solve_block.h"

namespace splitray {

class BlockInverter {
 public:
  // For a direct method, or else for dp-tv's dense route, which needs what the inverse misses.
  BlockInverter(const VolumeModel& model, const RunPlan& plan, const ReconstructOptions& options,
                const CoarseVolume* missed);

  SolvedBlock Solve(const SliceBlock& block, const SliceObserver& observer) const;

 private:
  using Report = std::function<bool(double fraction)>;

  Vector<float> Invert(SolvedBlock& solved, const Report& report) const;
  Status Regularize(const SolvedBlock& solved, Vector<float>& volume, const Report& report) const;

  const VolumeModel& model_;
  const RunPlan& plan_;
  const ReconstructOptions& options_;
  const CoarseVolume* missed_;
  SliceSummary of_sample_;
  std::optional<Problem> slice_;  // The sample on the image's own grid, for its C and its noise.
};

}  // namespace splitray
