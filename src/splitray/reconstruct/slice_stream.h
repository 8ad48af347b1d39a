#pragma once

#include "splitray/reconstruct/solve_block.h"

namespace splitray {

// Reads a scan a part at a time, solves it block by block, and hands on each slice. The slices of a
// series in time are numbered through all its volumes.
class SliceStream {
 public:
  // Takes a finished slice, without its margin.
  using Sink = std::function<void(Index slice, SliceResult result)>;
  // Gives a checkpoint for the block that has these slices of this volume, or null.
  using Checkpoints = std::function<std::unique_ptr<Checkpoint>(Index volume, IndexRange slices)>;

  // `kept_images` are those that the caller will hold at once.
  SliceStream(const PreparedScan& scan, const ReconstructOptions& options, Index kept_images);
  ~SliceStream();

  // The options, with all that they left to the data decided.
  const ReconstructOptions& settings() const { return settings_; }
  const RunPlan& plan() const { return plan_; }

  // The slices ascend. The sink and the observer may be called from any thread and in any order of
  // slices, but one call at a time. The observer's fraction is of all these slices. If it says to
  // stop, those that are under way go to the sink as they stand.
  void Run(const std::vector<Index>& slices, const Sink& sink, const SliceObserver& observer,
           const Checkpoints& checkpoints = {});
  // Where a run of these slices may be cut, so that no block is solved twice.
  std::vector<Index> FirstOfEachBlock(const std::vector<Index>& slices) const;
  // As in Reconstruction, for the volumes that have been run.
  const std::map<std::string, std::vector<Index>>& later_corrections() const {
    return later_corrections_;
  }

 private:
  class BlockSolver;

  // With the slices numbered within each.
  std::map<Index, std::vector<Index>> ByVolume(const std::vector<Index>& slices) const;

  Index kept_images_;
  std::map<std::string, std::vector<Index>> later_corrections_;
  std::unique_ptr<VolumeModel> model_;
  ReconstructOptions settings_;
  RunPlan plan_;
  std::unique_ptr<BlockSolver> first_volume_;
};

}  // namespace splitray
