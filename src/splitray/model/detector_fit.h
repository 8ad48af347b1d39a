#pragma once

// What a run learns of the detector while it fits the image: which rays are outliers, and an offset
// o for each column. With w = 1/σ², it turns the penalty ½‖(Ax − b)/σ‖² into
//
//   ½ Σ w'·(Ax + o − b)² + ½ Σ (o/s)²,     w' = w / (1 + (r/4)⁴),
//
// where s is the spread of the offsets, and r a ray's residual in units of what noise and the
// pixels' edges explain, less what the next views share of it. Both parts wait for evidence, so the
// penalty of a clean scan stays as it was.

#include <optional>
#include <vector>

#include "splitray/core/checkpoint.h"
#include "splitray/prepare/detector/column_offsets.h"
#include "splitray/scan/geometry.h"

namespace splitray {

// A block's line integrals, in units of a typical ray's σ.
struct Observations {
  Image b;                      // (view, bin), with the slices one below another.
  Vector<float> inverse_sigma;  // About 1 through the object, and 0 for a masked ray.
  Index slices = 1;
  Vector<float> trust;  // As in Scan.
};

// Each function changes the observations that it is given, which must always be the same ones.
class DetectorFit {
 public:
  // Subtracts a first estimate of any offsets. Among spots, it takes less to make an outlier.
  DetectorFit(const Geometry& geometry, bool among_spots, Observations& observations);

  // Moves the offsets to their best values for the prox at u, with this step.
  void FitOffsets(const Vector<float>& u, float step, Observations& observations);
  // Lowers the weights of the rays that Ax is far from, and restores the others.
  void WeighOutliers(const Vector<float>& Ax, Observations& observations);
  // Masks the rays that have lost most of their weight, and restores the others.
  void MaskOutliers(Observations& observations);

  void Keep(Archive& archive, Observations& observations);

  bool has_offsets() const;
  // Of one slice. The offsets are empty if it has none.
  Vector<float> OffsetsOf(Index slice) const;
  std::vector<Index> OutliersOf(Index slice) const;

 private:
  void FindBroadOffsets(Image& b);
  void SetOffsets(Index slice, const Vector<float>& offsets, Image& b);

  bool among_spots_;
  Index views_;
  Index bins_;
  std::vector<Index> order_;                              // Of the views, by angle.
  std::vector<std::optional<ColumnOffsetPrior>> priors_;  // For each slice.
  Image offsets_;                                         // (slice, bin)
  Image broad_;  // The part of them that neighbouring rows show, and that is not fitted.
  Vector<float> measured_inverse_sigma_;  // Empty until there are outliers.
  std::vector<Index> outliers_;
};

}  // namespace splitray
