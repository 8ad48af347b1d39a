#include "splitray/reconstruct/slice_stream.h"

#include <atomic>
#include <mutex>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/reconstruct/settle.h"

namespace splitray {
namespace {

// What the threads share.
class Tally {
 public:
  Tally(Index slices, const SliceStream::Sink& sink, const SliceObserver& observer)
      : slices_(static_cast<double>(slices)), sink_(sink), observer_(observer) {}

  bool stopped() const { return stopped_; }

  // solve(observer) gives the slice's result.
  template <typename Solve>
  void Run(Index slice, Solve solve) {
    double counted = 0;
    const SliceObserver relay = [&](SliceProgress progress) {
      const std::lock_guard lock(mutex_);
      done_ += progress.fraction_done - std::exchange(counted, progress.fraction_done);
      progress.slice = slice;
      progress.fraction_done = done_ / slices_;
      if (!stopped_ && observer_ && !observer_(progress)) stopped_ = true;
      return !stopped_;
    };
    try {
      SliceResult result = solve(relay);
      const SliceSummary& summary = result.summary;
      // A direct method has no iterations to report, so each slice reports its end.
      if (slices_ > 1)
        relay({slice, summary.passes, summary.seconds, summary.residual, 1,
               [&] { return result.image; }});
      const std::lock_guard lock(mutex_);
      sink_(slice, std::move(result));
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

}  // namespace

SliceStream::SliceStream(const PreparedScan& scan, const ReconstructOptions& options,
                         Index kept_images)
    : scan_(scan) {
  options.Validate();
  if (options.matrix && scan.needs_geometry()) {
    throw InputError(
        "a matrix stands for the geometry; prepare the scan with needs_geometry = false");
  }
  plan_ = SlabPlan::For(scan, options, kept_images);
  projector_.emplace(scan.Sample().geometry, options);
  settings_ = Settle(scan, *projector_, options);
  if (scan.tilt() != 0) projector_.reset();
}

SliceResult SliceStream::Solve(Index slice, RawRow row, const SliceObserver& observer) const {
  const Scan scan = scan_.Prepare(slice, std::move(row));
  SliceResult result =
      projector_ ? ReconstructSlice(scan, *projector_, settings_, observer)
                 : ReconstructSlice(scan, Projector(scan.geometry, settings_), settings_, observer);
  result.image = Cropped(std::move(result.image), scan.margin);
  return result;
}

void SliceStream::Run(const std::vector<Index>& slices, const Sink& sink,
                      const SliceObserver& observer) const {
  Tally tally(std::ssize(slices), sink, observer);
  for (const std::vector<Index>& slab : plan_.Slabs(scan_, slices)) {
    if (tally.stopped()) return;
    std::vector<RawRow> rows = scan_.Read(slab);
    const auto solve = [&](Index i) {
      if (tally.stopped()) return;
      tally.Run(slab[i], [&](const SliceObserver& relay) {
        return Solve(slab[i], std::move(rows[i]), relay);
      });
    };
    // The last few, which would leave threads idle, share all the threads instead.
    const Index side_by_side =
        plan_.workers > 1 ? std::ssize(slab) / plan_.workers * plan_.workers : 0;
    ParallelFor(side_by_side, solve);
    for (Index i = side_by_side; i < std::ssize(slab); ++i) solve(i);
  }
}

}  // namespace splitray
