#pragma once

#include "splitray/reconstruct/cone/cone_region.h"
#include "splitray/reconstruct/reconstruct.h"

namespace splitray {

// A solution of the whole volume on wider voxels, which stands for a slab's neighbours.
//
// A slab's rays cross those, and so its data must lose their share. The detail that the coarse
// solution lacks stays in the data. But it differs from view to view, and all but cancels a few
// voxels inside the slab.
class CoarseVolume {
 public:
  // On voxels, bins and rows that are about `factor` times as wide, and with fewer views.
  static ConeGeometry GeometryOf(const ConeGeometry& fine, Index factor);
  static double BytesToSolve(const PreparedScan& scan, const ConeRegion& whole, Index factor);

  CoarseVolume(const PreparedScan& scan, const ConeRegion& whole, Index factor,
               const ReconstructOptions& options, const SliceObserver& observer);

  // Interpolated at the voxels of a finer grid.
  Vector<float> On(const ConeGeometry& fine) const;
  // Takes from the slab's rows what their rays meet beyond its slices.
  void SubtractNeighbours(const ConeGeometry& slab, std::vector<Scan>& rows) const;

 private:
  ConeGeometry geometry_;
  Stack slices_;
};

}  // namespace splitray
