#pragma once

// Which rays and voxels of a cone take part in a solve.

#include <vector>

#include "splitray/prepare/prepared_scan.h"

namespace splitray {

// Rows, views and slices are numbered as in the scan's cone. Slices may lie beyond its ends.
struct ConeRegion {
  // All the rays through these slices, and all the slices that those rays cross.
  static ConeRegion Around(const PreparedScan& scan, IndexRange wanted);

  // Some of its slices, with those of its rays that cross them.
  ConeRegion Part(const PreparedScan& scan, IndexRange some_slices) const;
  // On the grid that is solved, which has the scan's margin.
  ConeGeometry GeometryIn(const PreparedScan& scan) const;
  // A scan for each of its rows.
  std::vector<Scan> Load(const PreparedScan& scan) const;
  // Drops the slices that are not wanted, and that the loaded rows show to be beyond the object.
  void TrimToShadow(const PreparedScan& scan, const std::vector<Scan>& loaded, IndexRange wanted);

  IndexRange rows;
  IndexRange slices;
  std::vector<Index> views;
};

Scan SampleAsFan(const PreparedScan& scan);

// From the first of the slices in use to the last.
IndexRange WantedSlices(const PreparedScan& scan);

}  // namespace splitray
