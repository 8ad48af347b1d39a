#include "splitray/reconstruct/block_stream.h"

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/reconstruct/coupling.h"
#include "splitray/reconstruct/resolve_options.h"
#include "splitray/reconstruct/tally.h"

namespace splitray {

BlockStream::BlockStream(const PreparedScan& scan, const ReconstructOptions& options,
                         Index kept_images)
    : scan_(scan) {
  SlabPlan::For(scan, options, kept_images);  // Refuses before any work is done.
  model_ = MakeModel(scan.Sample().geometry, options);
  const bool is_volume = scan.raw().projections->shape()[1] > 1;
  settings_ = ResolveOptions(scan.Sample(), model_, is_volume, options);
  if (CouplesSlices(scan, settings_, kept_images, notes_)) {
    plan_ = SlabPlan::For(scan, settings_, kept_images, kCoupledBlock);
  } else {
    settings_.couple_slices = false;
    plan_ = SlabPlan::For(scan, settings_, kept_images);
  }
  if (scan.tilt() != 0) model_.reset();
}

BlockStream::Rows BlockStream::Read(const std::vector<SliceBlock>& slab) const {
  std::vector<Index> slices;
  for (const SliceBlock& block : slab) {
    const Index unread = slices.empty() ? 0 : slices.back() + 1;
    for (Index slice = std::max(block.begin, unread); slice < block.end; ++slice)
      slices.push_back(slice);
  }
  return scan_.Read(slices);
}

std::vector<SliceResult> BlockStream::Solve(const SliceBlock& block, const Rows& rows,
                                            const SliceObserver& observer) const {
  const std::vector<Scan> scans = scan_.Load({block.begin, block.end}, rows);
  std::vector<ModelPtr> models;
  for (const Scan& scan : scans) {
    models.push_back(model_ ? model_ : MakeModel(scan.geometry, settings_));
  }
  std::vector<SliceResult> kept = ReconstructLinkedRuns(block, scans, models, settings_, observer);
  for (SliceResult& result : kept)
    result.image = scans.front().WithoutMargin(std::move(result.image));
  return kept;
}

void BlockStream::Run(const std::vector<Index>& slices, const Sink& sink,
                      const SliceObserver& observer) const {
  Tally tally(std::ssize(slices), sink, observer);
  for (const std::vector<SliceBlock>& slab : plan_.Slabs(scan_, slices)) {
    if (tally.stopped()) return;
    const Rows rows = Read(slab);
    const auto solve = [&](Index i) {
      if (tally.stopped()) return;
      tally.Run(slab[i], [&](const SliceObserver& relay) { return Solve(slab[i], rows, relay); });
    };
    // The last few, which would leave threads idle, share all the threads instead.
    const Index side_by_side =
        plan_.workers > 1 ? std::ssize(slab) / plan_.workers * plan_.workers : 0;
    ParallelFor(side_by_side, solve);
    for (Index i = side_by_side; i < std::ssize(slab); ++i) solve(i);
  }
}

}  // namespace splitray
