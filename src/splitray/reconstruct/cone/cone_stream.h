#pragma once

#include "splitray/reconstruct/cone/coarse_volume.h"
#include "splitray/reconstruct/cone/cone_plan.h"
#include "splitray/reconstruct/slice_stream.h"

namespace splitray {

// For a cone. Its blocks are the slabs of a ConePlan, and each uses all the threads.
class ConeStream final : public SliceStream {
 public:
  ConeStream(const PreparedScan& scan, const ReconstructOptions& options, Index kept_images);

  const ReconstructOptions& settings() const override { return settings_; }
  const std::vector<std::string>& notes() const override { return notes_; }
  std::vector<SliceBlock> BlocksOf(const std::vector<Index>& slices) const override;
  bool solves_slices_singly() const override { return false; }
  std::optional<double> block_memory() const override { return plan_.budget; }
  void Run(const std::vector<Index>& slices, const Sink& sink,
           const SliceObserver& observer) const override;

 private:
  struct SolvedRegion {
    ConeRegion region;
    SolvedProblem solved;
  };

  const IndexRange& SlabOf(Index slice) const;
  SolvedRegion SolveWhole(const SliceObserver& observer) const;
  SolvedRegion SolveSlab(IndexRange slab, const CoarseVolume& coarse,
                         const SliceObserver& observer) const;
  // Its images have no margin.
  SolvedRegion InvertSlab(IndexRange slab, const SliceObserver& observer) const;
  SliceSummary SummaryOf(Index slice, const SolvedRegion& done) const;

  const PreparedScan& scan_;
  ReconstructOptions settings_;
  ConePlan plan_;
  std::vector<std::string> notes_;
};

}  // namespace splitray
