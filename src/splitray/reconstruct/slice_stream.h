#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "splitray/reconstruct/reconstruct_block.h"
#include "splitray/scan/slice_block.h"

namespace splitray {

// Reads a scan a part at a time, solves it, and hands on each slice.
class SliceStream {
 public:
  // Takes a finished slice, without its margin.
  using Sink = std::function<void(Index slice, SliceResult result)>;

  // The kind that the scan's beam needs. `kept_images` are those that the caller will hold at once.
  static std::unique_ptr<SliceStream> For(const PreparedScan& scan,
                                          const ReconstructOptions& options, Index kept_images);

  virtual ~SliceStream() = default;

  // The options, with all that they left to the data decided.
  virtual const ReconstructOptions& settings() const = 0;
  // Where it cannot do as the options said.
  virtual const std::vector<std::string>& notes() const = 0;

  // The blocks that hold these slices, which ascend.
  virtual std::vector<SliceBlock> BlocksOf(const std::vector<Index>& slices) const = 0;
  virtual bool solves_slices_singly() const = 0;
  // The memory for which the blocks were cut, if they depend on it.
  virtual std::optional<double> block_memory() const { return std::nullopt; }

  // The sink and the observer may be called from any thread and in any order of slices, but one
  // call at a time. The observer's fraction is of all these slices. If it says to stop, those that
  // are under way go to the sink as they stand.
  virtual void Run(const std::vector<Index>& slices, const Sink& sink,
                   const SliceObserver& observer) const = 0;
};

}  // namespace splitray
