#include "splitray/reconstruct/block_stream.h"

#include <atomic>
#include <mutex>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/reconstruct/coupling.h"
#include "splitray/reconstruct/resolve_options.h"

namespace splitray {
namespace {

// What the threads share.
class Tally {
 public:
  Tally(Index slices, const BlockStream::Sink& sink, const SliceObserver& observer)
      : slices_(static_cast<double>(slices)), sink_(sink), observer_(observer) {}

  bool stopped() const { return stopped_; }

  // solve(observer) gives the results of the block's kept slices.
  template <typename Solve>
  void Run(const SliceBlock& block, Solve solve) {
    const auto share = static_cast<double>(block.kept.size());
    double counted = 0;
    const SliceObserver relay = [&](SliceProgress progress) {
      const std::lock_guard lock(mutex_);
      done_ += share * (progress.fraction_done - std::exchange(counted, progress.fraction_done));
      progress.slice += block.begin;
      progress.fraction_done = done_ / slices_;
      if (!stopped_ && observer_ && !observer_(progress)) stopped_ = true;
      return !stopped_;
    };
    try {
      for (size_t i = 0; SliceResult & result : solve(relay)) {
        const Index slice = block.kept[i++];
        const SliceSummary& summary = result.summary;
        // A direct method has no iterations to report, so each slice reports its end.
        if (slices_ > 1)
          relay({slice - block.begin, summary.passes, summary.seconds, summary.residual, 1,
                 [&] { return result.image; }});
        const std::lock_guard lock(mutex_);
        sink_(slice, std::move(result));
      }
    } catch (...) {
      stopped_ = true;
      throw;
    }
  }

 private:
  double slices_;
  const BlockStream::Sink& sink_;
  const SliceObserver& observer_;
  std::mutex mutex_;
  double done_ = 0;
  std::atomic<bool> stopped_ = false;
};

}  // namespace

BlockStream::BlockStream(const PreparedScan& scan, const ReconstructOptions& options,
                         Index kept_images)
    : scan_(scan) {
  options.Validate();
  if (options.matrix && scan.options().needs_geometry) {
    throw InputError(
        "a matrix stands for the geometry; prepare the scan with needs_geometry = false");
  }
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
  Rows rows;
  for (size_t i = 0; RawRow & row : scan_.Read(slices)) rows[slices[i++]] = std::move(row);
  return rows;
}

std::vector<SliceResult> BlockStream::Solve(const SliceBlock& block, const Rows& rows,
                                            const SliceObserver& observer) const {
  std::vector<Scan> scans;
  std::vector<ModelPtr> models;
  for (Index slice = block.begin; slice < block.end; ++slice) {
    const Scan& scan = scans.emplace_back(scan_.Prepare(slice, rows.at(slice)));
    models.push_back(model_ ? model_ : MakeModel(scan.geometry, settings_));
  }
  std::vector<SliceResult> kept = ReconstructLinkedRuns(block, scans, models, settings_, observer);
  for (SliceResult& result : kept)
    result.image = Cropped(std::move(result.image), scans.front().margin);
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
