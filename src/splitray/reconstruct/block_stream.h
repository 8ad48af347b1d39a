#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "splitray/reconstruct/reconstruct_block.h"
#include "splitray/reconstruct/slab_plan.h"

namespace splitray {

// Reads a scan slab by slab, solves it block by block, and hands on each slice.
class BlockStream {
 public:
  // Takes a finished slice, without its margin.
  using Sink = std::function<void(Index slice, SliceResult result)>;

  // `kept_images` are those that the caller will hold at once.
  BlockStream(const PreparedScan& scan, const ReconstructOptions& options, Index kept_images);

  // The options, with all that they left to the data decided.
  const ReconstructOptions& settings() const { return settings_; }
  const BlockShape& block() const { return plan_.block; }
  // Where it cannot do as the options said.
  const std::vector<std::string>& notes() const { return notes_; }

  // The sink and the observer may be called from any thread and in any order of slices, but one
  // call at a time. The observer's fraction is of all these slices. If it says to stop, those that
  // are under way go to the sink as they stand.
  void Run(const std::vector<Index>& slices, const Sink& sink, const SliceObserver& observer) const;

 private:
  using Rows = std::map<Index, RawRow>;  // By slice.

  Rows Read(const std::vector<SliceBlock>& slab) const;
  // Returns the results of its kept slices.
  std::vector<SliceResult> Solve(const SliceBlock& block, const Rows& rows,
                                 const SliceObserver& observer) const;

  const PreparedScan& scan_;
  SlabPlan plan_;
  ModelPtr model_;  // Unless a tilted axis gives each slice its own.
  ReconstructOptions settings_;
  std::vector<std::string> notes_;
};

}  // namespace splitray
