#pragma once

#include "splitray/model/volume_model.h"
#include "splitray/reconstruct/reconstruct.h"

namespace splitray {

// A solution of the whole volume in all its slices, but on wider pixels.
//
// What is slow to settle in a cone, what FDK gets wrong, and what a slab's rays take from its
// neighbours in every view alike, are all broad within a slice. They need not be so along the axis:
// the worst of each is a flat face.
class CoarseVolume {
 public:
  static constexpr Index kRowsAtOnce = 32;  // As it is loaded.

  // The model's slices must share their rays.
  CoarseVolume(const VolumeModel& model, const Region& whole, Index factor,
               const ReconstructOptions& options, const SliceObserver& observer);

  // Interpolated at the voxels of some slices. The area counts from the corner of their margin.
  Vector<float> On(IndexRange slices, const Rectangle& area) const;
  Vector<float> On(const Region& region) const { return On(region.slices, AreaOf(region)); }
  // Takes from a slab's rows what their rays meet beyond its voxels.
  void SubtractNeighbours(const Region& slab, std::vector<Scan>& rows) const;
  // Leaves only what the direct inverse of its projections would lack.
  void KeepWhatInverseMisses();

 private:
  Rectangle AreaOf(const Region& region) const;

  const VolumeModel& model_;
  IndexRange places_;
  CoarseRegion coarse_;
  Stack slices_;
};

}  // namespace splitray
