#pragma once

#include "splitray/reconstruct/projector.h"
#include "splitray/reconstruct/reconstruct.h"

namespace splitray {

struct SliceResult {
  Image image;  // With the scan's margin.
  SliceSummary summary;
};

SliceResult ReconstructSlice(const Scan& scan, const Projector& projector,
                             const ReconstructOptions& wanted, const SliceObserver& observer = {});

}  // namespace splitray
