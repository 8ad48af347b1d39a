#include "splitray/scan/slice_block.h"

#include <algorithm>

namespace splitray {

std::vector<SliceBlock> CutIntoBlocks(const std::vector<Index>& wanted, Index slices,
                                      const BlockShape& shape) {
  std::vector<SliceBlock> blocks;
  for (const Index slice : wanted) {
    const Index first = slice / shape.depth * shape.depth;
    if (blocks.empty() || blocks.back().kept.back() < first) {
      blocks.push_back({.begin = std::max<Index>(first - shape.halo, 0),
                        .end = std::min(first + shape.depth + shape.halo, slices)});
    }
    blocks.back().kept.push_back(slice);
  }
  return blocks;
}

}  // namespace splitray
