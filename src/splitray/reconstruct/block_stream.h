#pragma once

#include <map>
#include <string>
#include <vector>

#include "splitray/reconstruct/slab_plan.h"
#include "splitray/reconstruct/slice_stream.h"

namespace splitray {

// For a beam that gives each slice a detector row of its own. It reads the scan slab by slab, and
// solves it block by block.
class BlockStream final : public SliceStream {
 public:
  BlockStream(const PreparedScan& scan, const ReconstructOptions& options, Index kept_images);

  const ReconstructOptions& settings() const override { return settings_; }
  const std::vector<std::string>& notes() const override { return notes_; }
  std::vector<SliceBlock> BlocksOf(const std::vector<Index>& slices) const override {
    return CutIntoBlocks(slices, scan_.slices(), plan_.block);
  }
  bool solves_slices_singly() const override { return plan_.block.depth == 1; }
  void Run(const std::vector<Index>& slices, const Sink& sink,
           const SliceObserver& observer) const override;

 private:
  using Rows = RawRows;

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
