#pragma once

#include <span>
#include <vector>

#include "splitray/model/forward_model.h"
#include "splitray/reconstruct/reconstruct.h"
#include "splitray/scan/scan.h"

namespace splitray {

struct SliceResult {
  Image image;  // With the scan's margin.
  SliceSummary summary;
};

// Solves neighbouring slices as one problem, given a scan and a model for each. They share one
// ending. The observer sees the middle slice.
std::vector<SliceResult> ReconstructBlock(std::span<const Scan> scans,
                                          std::span<const ModelPtr> models,
                                          const ReconstructOptions& wanted,
                                          const SliceObserver& observer = {});

}  // namespace splitray
