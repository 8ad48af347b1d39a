#include "splitray/reconstruct/slice_stream.h"

#include <atomic>
#include <mutex>

#include "splitray/core/parallel.h"
#include "splitray/reconstruct/coarse_volume.h"
#include "splitray/reconstruct/resolve_options.h"

namespace splitray {
namespace {

// What the threads of a stream share: its sink, its observer, and how much is done.
class SharedProgress {
 public:
  SharedProgress(Index slices, const SliceStream::Sink& sink, const SliceObserver& observer)
      : slices_(static_cast<double>(slices)), sink_(sink), observer_(observer) {}

  bool stopped() const { return stopped_; }

  // Hands on the block's kept slices, once solve(observer) has given them.
  void Run(const VolumeModel& model, const SliceBlock& block,
           const std::function<SolvedBlock(const SliceObserver&)>& solve) {
    const auto share = static_cast<double>(block.kept.size());
    double counted = 0;
    const SliceObserver relay = [&](SliceProgress progress) {
      const std::lock_guard lock(mutex_);
      done_ += share * (progress.fraction_done - std::exchange(counted, progress.fraction_done));
      progress.fraction_done = done_ / slices_;
      if (!stopped_ && observer_ && !observer_(progress)) stopped_ = true;
      return !stopped_;
    };
    try {
      SolvedBlock solved = solve(relay);
      for (const Index slice : block.kept) {
        SliceResult result = {
            model.sample().WithoutMargin(solved.TakeImage(model, model.PlaceOf(slice))),
            solved.SummaryOf(model, slice)};
        const SliceSummary& summary = result.summary;
        // A direct method has no iterations to report, so each slice reports its end.
        if (slices_ > 1)
          relay({slice, summary.passes, summary.seconds, summary.residual, 1,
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
  const SliceStream::Sink& sink_;
  const SliceObserver& observer_;
  std::mutex mutex_;
  double done_ = 0;
  std::atomic<bool> stopped_ = false;
};

// A block that is alone reads its own rows, and so can give them up as it goes.
RawRows ReadBatch(const PreparedScan& scan, const std::vector<SliceBlock>& batch) {
  if (batch.size() == 1) return {};
  std::vector<Index> rows;
  for (const SliceBlock& block : batch)
    std::ranges::copy(block.region.rows.Listed(), std::back_inserter(rows));
  return scan.Read(rows);
}

ReconstructOptions Resolved(const VolumeModel& model, const ReconstructOptions& options) {
  RunPlan::RequireRoomForSample(model, options);
  return ResolveOptions(model.sample(), model.SampleModel(), options);
}

const ReconstructOptions& Validated(const ReconstructOptions& options) {
  options.Validate();
  return options;
}

}  // namespace

SliceStream::SliceStream(const PreparedScan& scan, const ReconstructOptions& options,
                         Index kept_images)
    : model_(VolumeModel::Of(scan, scan.Sample(), Validated(options))),
      settings_(Resolved(*model_, options)),
      plan_(RunPlan::For(*model_, settings_, kept_images)) {
  if (plan_.solves_slices_singly()) settings_.couple_slices = false;
}

void SliceStream::Run(const std::vector<Index>& slices, const Sink& sink,
                      const SliceObserver& observer) const {
  SharedProgress progress(std::ssize(slices), sink, observer);
  model_->ReadFrom(plan_.ReaderOf(slices));
  std::optional<CoarseVolume> coarse;
  const auto solve = [&](const SliceBlock& block, const RawRows& read, const SliceObserver& relay) {
    if (plan_.inverts_by_bands) return InvertBlock(*model_, block, settings_, relay);
    if (plan_.coarsening && !coarse) {
      coarse.emplace(*model_, plan_.whole, *plan_.coarsening, settings_, [&](SliceProgress early) {
        early.slice = block.kept.front();
        early.fraction_done = 0;
        return relay(early);
      });
    }
    return SolveBlock(*model_, block, model_->Load(block.region, read), settings_, relay,
                      coarse ? &*coarse : nullptr);
  };

  for (const std::vector<SliceBlock>& batch : plan_.BatchesOf(slices)) {
    if (progress.stopped()) return;
    const RawRows read = ReadBatch(model_->reader(), batch);
    const auto run = [&](Index i) {
      if (progress.stopped()) return;
      progress.Run(*model_, batch[i],
                   [&](const SliceObserver& relay) { return solve(batch[i], read, relay); });
    };
    // The last few, which would leave threads idle, share all the threads instead.
    const Index side_by_side =
        plan_.workers > 1 ? std::ssize(batch) / plan_.workers * plan_.workers : 0;
    ParallelFor(side_by_side, run);
    for (Index i = side_by_side; i < std::ssize(batch); ++i) run(i);
  }
  model_->ReadFrom(model_->scan());
}

}  // namespace splitray
