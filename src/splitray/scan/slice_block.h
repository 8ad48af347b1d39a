#pragma once

// The unit of work: some slices that are solved together, with a halo that is solved and dropped.

#include <vector>

#include "splitray/core/array.h"

namespace splitray {

// The default is one slice by itself.
struct BlockShape {
  Index most_slices() const { return depth + 2 * halo; }

  Index depth = 1;
  Index halo = 0;  // On each side.
};

struct SliceBlock {
  // The slices that are solved are [begin, end).
  Index begin;
  Index end;
  std::vector<Index> kept;  // Those of them that are wanted, and lie outside the halo.
};

// The blocks that hold the `wanted` slices, which ascend, of a volume of `slices`. Blocks lie on a
// fixed grid, so that a slice does not depend on which others are wanted.
std::vector<SliceBlock> CutIntoBlocks(const std::vector<Index>& wanted, Index slices,
                                      const BlockShape& shape);

}  // namespace splitray
