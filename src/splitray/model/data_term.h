#pragma once

// The seam between a method and the data: how far Ax lies from what was measured. Its slices are
// those of the data, and so a cone's detector rows.

#include <memory>
#include <vector>

#include "splitray/model/detector_fit.h"
#include "splitray/model/options.h"
#include "splitray/sets/convex_set.h"

namespace splitray {

class DataTerm {
 public:
  explicit DataTerm(Observations observations);
  virtual ~DataTerm() = default;

  const Image& b() const { return observations_.b; }
  const Vector<float>& inverse_sigma() const { return observations_.inverse_sigma; }
  Index slices() const { return observations_.slices; }
  // At least 1.
  double live_rays(Index slice) const { return live_rays_[slice]; }

  // One slice's share of some values for every ray.
  auto RaysOf(Index slice, const Vector<float>& values) const {
    const Index rays = values.size() / slices();
    return values.segment(slice * rays, rays);
  }

  // The RMS of (Ax − b)/σ over a slice's live rays, and over all.
  double RmsResidual(const Vector<float>& Ax, Index slice) const;
  double RmsResidual(const Vector<float>& Ax) const;

  // A tolerance holds for each slice by itself. These are the least that Ax meets in one, and in
  // all.
  virtual double SliceResidual(const Vector<float>& Ax, Index slice) const = 0;
  double Residual(const Vector<float>& Ax) const;
  // From now on, each slice is held to a share of the tolerance, so that this Ax meets all at once.
  void ShareToleranceAs(const Vector<float>& Ax);
  double share_of_tolerance(Index slice) const { return shares_[slice]; }
  // The residual that noise alone leaves.
  virtual double NoiseResidual() const = 0;
  // The data that meet a tolerance. Its Violation(FAx) is Residual(Ax)/tolerance − 1.
  virtual std::unique_ptr<ConvexSet<float>> Q(double tolerance) const = 0;
  // Q is a set of FAx, for a linear F that a kind may have. These apply F and its transpose.
  virtual void Filter(Vector<float>& /*data*/) const {}
  virtual void FilterTranspose(Vector<float>& /*data*/) const {}
  // Whether the residual moves steadily as a run goes, and so can steer it.
  virtual bool is_steady() const { return true; }

  // With no tolerance, a penalty g takes the place of Q. This replaces u by the argmin over v of
  // ½‖v − u‖² + step·g(v). Unless a kind has its own, g(v) = ½‖(v − b)/σ‖², with each
  // term times its ray's trust if there is any.
  virtual void Prox(Vector<float>& u, float step) const;
  // Replaces Ax by W(b − Ax), with the weights W of that g, though none above `most`.
  void TakeWeightedResidual(Vector<float>& Ax, float most) const;

  // From now on, the functions below fit the detector's faults, and b and 1/σ are the corrected
  // ones. Until then they do nothing.
  void BeginDetectorFit(const Geometry& geometry, bool among_spots);
  void FitOffsets(const Vector<float>& u, float step);
  void WeighOutliers(const Vector<float>& Ax);
  void MaskOutliers();
  void Keep(Archive& archive) {
    if (detector_) detector_->Keep(archive, observations_);
  }
  const std::optional<DetectorFit>& detector() const { return detector_; }

 private:
  void CountLiveRays();

  Observations observations_;
  std::optional<DetectorFit> detector_;
  std::vector<double> live_rays_;
  std::vector<double> shares_;
};

struct DataTermKind {
  std::unique_ptr<DataTerm> (*make)(Observations, const Geometry&);
};

#define SPLITRAY_ROW(enumerator, name, kind) extern const DataTermKind kind;
SPLITRAY_DATA_TERMS(SPLITRAY_ROW)
#undef SPLITRAY_ROW

const DataTermKind& KindOf(ToleranceShape shape);

template <typename Term>
std::unique_ptr<DataTerm> MakeDataTerm(Observations observations, const Geometry& /*geometry*/) {
  return std::make_unique<Term>(std::move(observations));
}

}  // namespace splitray
