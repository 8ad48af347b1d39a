#include "splitray/reconstruct/slab_plan.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/detector_rows.h"
#include "splitray/core/memory.h"
#include "splitray/core/parallel.h"
#include "splitray/methods/methods.h"

namespace splitray {
namespace {

// In bytes. The counts of arrays bound those that a solve holds at its peak.
struct MemoryCosts {
  MemoryCosts(const PreparedScan& scan, const ReconstructOptions& options, const BlockShape& block,
              Index kept_images) {
    constexpr double kProgramBytes = 56 << 20;  // With what the allocator holds back.
    constexpr double kFanFbpBytes = 32 << 20;   // For its finer rays.
    const Geometry& geometry = scan.Sample().geometry;
    const ArraySource& projections = *scan.raw().projections;
    const double image = sizeof(float) * static_cast<double>(geometry.pixels());
    const double sinogram = sizeof(float) * static_cast<double>(geometry.rays());
    row = sizeof(float) * static_cast<double>(projections.shape()[0] * geometry.bins);

    const bool direct = FindMethod(options.method).Has(Method::kDirect) && !options.estimate_max;
    const int images = direct ? 10 : 14 + WorkImages(options);
    const int sinograms = direct ? 8 : BoundsVariation(options) ? 20 : 16;
    const double model = ModelKindFor(options).bytes(geometry);
    const bool shares_model = scan.tilt() == 0;
    const double slice = images * image + sinograms * sinogram + (shares_model ? 0 : model);
    const auto slices = static_cast<double>(std::min(block.most_slices(), scan.slices()));
    worker =
        slices * slice + 3 * row + (geometry.is_fan() ? kFanFbpBytes : 0) +
        ModelKindFor(options).work_bytes(geometry, std::min(block.most_slices(), scan.slices()));
    one_block = worker + slices * row;
    fixed = kProgramBytes + 2 * sinogram + ReadingOverhead(projections) +
            static_cast<double>(kept_images) * image + (shares_model ? model : 0);
  }

  double fixed;
  double worker;     // To solve one block.
  double one_block;  // The same, with its rows.
  double row;        // Of the detector, as it is read.
};

}  // namespace

double SlabPlan::LeastBytes(const PreparedScan& scan, const ReconstructOptions& options,
                            Index kept_images, const BlockShape& block) {
  const MemoryCosts costs(scan, options, block, kept_images);
  return costs.fixed + costs.one_block;
}

double SlabPlan::Budget(const ReconstructOptions& options) {
  return std::min(options.memory.value_or(1e300), AvailableMemory() * (options.memory ? 0.9 : 0.5));
}

SlabPlan SlabPlan::For(const PreparedScan& scan, const ReconstructOptions& options,
                       Index kept_images, const BlockShape& block) {
  constexpr double kModestSlabBytes = 1 << 30;
  constexpr Index kBlocksPerWorker = 16;  // So that few threads idle at a slab's end.
  const MemoryCosts costs(scan, options, block, kept_images);
  const double least = costs.fixed + costs.one_block;
  const ForwardModelKind& model = ModelKindFor(options);
  RequireMemory(model.run, least, model.to_save_memory, options.memory);

  const double budget = std::max(Budget(options), least);
  const auto fitting = [](double room, double each) {
    return static_cast<Index>(std::min(room / each, 1e9));
  };
  // Blocks side by side need no barriers, and so are faster, but only if every thread has one.
  const Index threads = ThreadCount();
  const bool side_by_side = CeilDiv(scan.slices(), block.depth) >= threads &&
                            fitting(budget - costs.fixed, costs.one_block) >= threads;
  SlabPlan plan = {.block = block, .workers = side_by_side ? threads : 1};
  const double solving = costs.fixed + static_cast<double>(plan.workers) * costs.worker;
  const double room =
      options.memory ? budget - solving : std::min(budget - solving, kModestSlabBytes);
  const Index useful =
      std::max(scan.raw().projections->granule()[1], kBlocksPerWorker * plan.workers * block.depth);
  plan.slab_slices = std::max(std::min({fitting(room, costs.row), useful, scan.slices()}),
                              plan.workers * block.most_slices());
  plan.bytes = solving + static_cast<double>(std::min(plan.slab_slices, scan.slices())) * costs.row;
  return plan;
}

std::vector<std::vector<SliceBlock>> SlabPlan::Slabs(const PreparedScan& scan,
                                                     const std::vector<Index>& slices) const {
  const std::vector<SliceBlock> blocks = CutIntoBlocks(slices, scan.slices(), block);
  const size_t slab_blocks = slab_slices / block.most_slices();
  const Index chunk_rows = scan.raw().projections->granule()[1];
  const auto chunk_of = [&](size_t i) { return scan.rows()[blocks[i].kept.front()] / chunk_rows; };
  std::vector<std::vector<SliceBlock>> slabs;
  for (size_t first = 0; first < blocks.size();) {
    size_t end = std::min(first + slab_blocks, blocks.size());
    if (end < blocks.size() && chunk_of(first) != chunk_of(end)) {
      while (chunk_of(end - 1) == chunk_of(end)) --end;
    }
    slabs.emplace_back(blocks.data() + first, blocks.data() + end);
    first = end;
  }
  return slabs;
}

}  // namespace splitray
