#pragma once

#include <vector>

#include "splitray/model/options.h"
#include "splitray/prepare/prepared_scan.h"
#include "splitray/scan/slice_block.h"

namespace splitray {

// How a run divides its work so as to keep within its memory. It has no effect on the result.
struct SlabPlan {
  // `kept_images` are those that the caller holds on to. Throws an InputError if even one block at
  // a time cannot fit.
  static SlabPlan For(const PreparedScan& scan, const ReconstructOptions& options,
                      Index kept_images, const BlockShape& block = {});

  // What a run needs to solve one block at a time, and what it may take.
  static double LeastBytes(const PreparedScan& scan, const ReconstructOptions& options,
                           Index kept_images, const BlockShape& block);
  static double Budget(const ReconstructOptions& options);

  // Cuts ascending slice numbers into blocks, and groups those into slabs that are read at once.
  // Where it can, a slab ends at the edge of one of the file's chunks.
  std::vector<std::vector<SliceBlock>> Slabs(const PreparedScan& scan,
                                             const std::vector<Index>& slices) const;

  BlockShape block;
  Index workers = 1;      // Blocks that are solved at once, each on one thread.
  Index slab_slices = 1;  // Slices that are read at once.
  double bytes = 0;       // A bound on the peak.
};

}  // namespace splitray
