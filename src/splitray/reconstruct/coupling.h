#pragma once

// Which slices are solved together.

#include <span>
#include <string>
#include <vector>

#include "splitray/reconstruct/reconstruct_block.h"
#include "splitray/scan/slice_block.h"

namespace splitray {

// A prior's pull fades within the halo, so blocks meet without a seam.
inline constexpr BlockShape kCoupledBlock = {.depth = 16, .halo = 3};

// Blocks of that shape need both of these, for resolved options, and enough memory.
bool AllowsCoupling(const ReconstructOptions& options);
bool HasNeighbouringRows(const PreparedScan& scan);

// Whether all three hold. `notes` gets the
// reason if the user would expect that, and it is not. `kept_images` are as in SlabPlan.
bool CouplesSlices(const PreparedScan& scan, const ReconstructOptions& options, Index kept_images,
                   std::vector<std::string>& notes);

// Solves each run of linked slices in the block as one problem, given a scan and a model for every
// slice. Returns the results of the kept ones. The observer's slices count
// from the block's first.
std::vector<SliceResult> ReconstructLinkedRuns(const SliceBlock& block, std::span<const Scan> scans,
                                               std::span<const ModelPtr> models,
                                               const ReconstructOptions& options,
                                               const SliceObserver& observer);

}  // namespace splitray
