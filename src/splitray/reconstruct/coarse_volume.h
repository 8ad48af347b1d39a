#pragma once

#include "splitray/model/volume_model.h"
#include "splitray/reconstruct/reconstruct.h"

namespace splitray {

// A solution of the whole volume on wider voxels, which stands for a slab's neighbours.
//
// A slab's rays cross those, and so its data must lose their share. The detail that the coarse
// solution lacks stays in the data. But it differs from view to view, and all but cancels a few
// voxels inside the slab.
class CoarseVolume {
 public:
  static constexpr Index kRowsAtOnce = 16;  // Coarse ones, as it is loaded.

  // The model's slices must share their rays.
  CoarseVolume(const VolumeModel& model, const Region& whole, Index factor,
               const ReconstructOptions& options, const SliceObserver& observer);

  // Interpolated at the voxels of a region.
  Vector<float> On(const Region& region) const;
  // Takes from a slab's rows what their rays meet beyond its slices.
  void SubtractNeighbours(const Region& slab, std::vector<Scan>& rows) const;

 private:
  const VolumeModel& model_;
  Grid grid_;
  Stack slices_;
};

}  // namespace splitray
