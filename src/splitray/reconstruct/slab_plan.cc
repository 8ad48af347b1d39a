#include "splitray/reconstruct/slab_plan.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/detector_rows.h"
#include "splitray/core/memory.h"
#include "splitray/core/parallel.h"
#include "splitray/projectors/system_matrix.h"
#include "splitray/reconstruct/methods.h"

namespace splitray {
namespace {

struct MemoryCosts {
  MemoryCosts(const PreparedScan& scan, const ReconstructOptions& options, Index kept_images) {
    constexpr double kProgramBytes = 56 << 20;  // With what the allocator holds back.
    const Geometry& geometry = scan.Sample().geometry;
    const ArraySource& projections = *scan.raw().projections;
    const double image = sizeof(float) * static_cast<double>(geometry.pixels());
    const double sinogram = sizeof(float) * static_cast<double>(geometry.rays());
    row = sizeof(float) * static_cast<double>(projections.shape()[0] * geometry.bins);
    const bool direct = FindMethod(options.method).Has(Method::kDirect) && !options.estimate_max;
    worker = (direct ? 10 : 18) * image + (direct ? 8 : 13) * sinogram + 3 * row;

    double projector = geometry.is_fan() ? 6 * sinogram : 0;
    if (geometry.is_fan()) worker += 32 << 20;  // FBP's finer rays.
    if (options.projector == ProjectorKind::kMatrix && !options.matrix)
      projector = StoredMatrixBytes(geometry);
    (scan.tilt() == 0 ? fixed : worker) += projector;
    fixed += kProgramBytes + 2 * sinogram + ReadingOverhead(projections) +
             static_cast<double>(kept_images) * image;
  }

  double fixed = 0;
  double worker = 0;
  double row = 0;
};

}  // namespace

SlabPlan SlabPlan::For(const PreparedScan& scan, const ReconstructOptions& options,
                       Index kept_images) {
  constexpr double kModestSlabBytes = 1 << 30;
  constexpr Index kSlicesPerWorker = 16;  // So that few threads idle at a slab's end.
  const MemoryCosts costs(scan, options, kept_images);
  const double least = costs.fixed + costs.worker + costs.row;
  if (options.projector == ProjectorKind::kMatrix && !options.matrix) {
    RequireMemory("a run with the stored matrix", least,
                  "use --projector fast, or a smaller --size", options.memory);
  }
  RequireMemory("this reconstruction", least, "use a smaller --size, or fewer views",
                options.memory);

  const double budget = std::max(
      std::min(options.memory.value_or(1e300), AvailableMemory() * (options.memory ? 0.9 : 0.5)),
      least);
  const auto fitting = [](double room, double each) {
    return static_cast<Index>(std::min(room / each, 1e9));
  };
  // Slices side by side need no barriers, and so are faster, but only if every thread has one.
  const Index threads = ThreadCount();
  const bool side_by_side = scan.slices() >= threads &&
                            fitting(budget - costs.fixed, costs.worker + costs.row) >= threads;
  SlabPlan plan = {.workers = side_by_side ? threads : 1};
  const double solving = costs.fixed + static_cast<double>(plan.workers) * costs.worker;
  const double room =
      options.memory ? budget - solving : std::min(budget - solving, kModestSlabBytes);
  const Index useful =
      std::max(scan.raw().projections->granule()[1], kSlicesPerWorker * plan.workers);
  plan.slab_slices =
      std::max(std::min({fitting(room, costs.row), useful, scan.slices()}), plan.workers);
  plan.bytes = solving + static_cast<double>(plan.slab_slices) * costs.row;
  return plan;
}

std::vector<std::vector<Index>> SlabPlan::Slabs(const PreparedScan& scan,
                                                const std::vector<Index>& slices) const {
  const Index chunk_rows = scan.raw().projections->granule()[1];
  const auto chunk_of = [&](size_t i) { return scan.rows()[slices[i]] / chunk_rows; };
  std::vector<std::vector<Index>> slabs;
  for (size_t first = 0; first < slices.size();) {
    size_t end = std::min(first + slab_slices, slices.size());
    if (end < slices.size() && chunk_of(first) != chunk_of(end)) {
      while (chunk_of(end - 1) == chunk_of(end)) --end;
    }
    slabs.emplace_back(slices.data() + first, slices.data() + end);
    first = end;
  }
  return slabs;
}

}  // namespace splitray
