#pragma once

#include <vector>

#include "splitray/model/options.h"
#include "splitray/reconstruct/cone/cone_region.h"

namespace splitray {

// How a cone's run divides its work so as to keep within its memory. It follows from the geometry,
// the options and `budget` alone.
struct ConePlan {
  enum class Kind {
    kWhole,   // One solve.
    kSlabs,   // Each with a halo, among neighbours that a coarse solution stands for.
    kDirect,  // Slabs of FDK, which need no neighbours.
  };

  // Throws an InputError if even a thin slab cannot fit.
  static ConePlan For(const PreparedScan& scan, const ReconstructOptions& options);

  // What solving all of a cone at once takes.
  static double BytesToSolve(const ConeGeometry& cone, const ReconstructOptions& options);

  Index halo() const;

  Kind kind = Kind::kWhole;
  ConeRegion whole;
  std::vector<IndexRange> slabs;  // They cover the wanted slices.
  Index coarsening = 1;           // How many voxels wide those of the coarse solution are.
  double budget = 0;
  // Bounds on the peak.
  double bytes = 0;
  double bytes_if_whole = 0;
};

}  // namespace splitray
