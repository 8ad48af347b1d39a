#pragma once

#include <atomic>
#include <mutex>
#include <utility>

#include "splitray/reconstruct/slice_stream.h"

namespace splitray {

// What the threads of a stream share: its sink, its observer, and how much is done.
class Tally {
 public:
  Tally(Index slices, const SliceStream::Sink& sink, const SliceObserver& observer)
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
  const SliceStream::Sink& sink_;
  const SliceObserver& observer_;
  std::mutex mutex_;
  double done_ = 0;
  std::atomic<bool> stopped_ = false;
};

}  // namespace splitray
