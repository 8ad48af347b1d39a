#pragma once

// The seam between a method and the data: how far Ax lies from what was measured.

#include <memory>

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
  // At least 1.
  double live_rays() const { return live_rays_; }

  // The RMS of (Ax − b)/σ over the live rays.
  double RmsResidual(const Vector<float>& Ax) const;

  // The least tolerance that Ax meets.
  virtual double Residual(const Vector<float>& Ax) const = 0;
  // The residual that noise alone leaves.
  virtual double NoiseResidual() const = 0;
  // The data that meet a tolerance. Its Violation(Ax) is Residual(Ax)/tolerance − 1.
  virtual std::unique_ptr<ConvexSet<float>> Q(double tolerance) const = 0;
  // Whether the residual moves steadily as a run goes, and so can steer it.
  virtual bool is_steady() const { return true; }

  // With no tolerance, a penalty g takes the place of Q. This replaces u by the argmin over v of
  // ½‖v − u‖² + step·g(v). Unless a kind has its own, g(v) = ½‖(v − b)/σ‖².
  virtual void Prox(Vector<float>& u, float step) const;

  // From now on, the functions below fit the detector's faults, and b and 1/σ are the corrected
  // ones. Until then they do nothing.
  void BeginDetectorFit(const Geometry& geometry, bool among_spots);
  void FitOffsets(const Vector<float>& u, float step);
  void WeighOutliers(const Vector<float>& Ax);
  void MaskOutliers();
  const std::optional<DetectorFit>& detector() const { return detector_; }

 private:
  Observations observations_;
  std::optional<DetectorFit> detector_;
  double live_rays_;
};

struct DataTermKind {
  std::unique_ptr<DataTerm> (*make)(Observations);
};

#define SPLITRAY_ROW(enumerator, name, kind) extern const DataTermKind kind;
SPLITRAY_DATA_TERMS(SPLITRAY_ROW)
#undef SPLITRAY_ROW

const DataTermKind& KindOf(ToleranceShape shape);

template <typename Term>
std::unique_ptr<DataTerm> MakeDataTerm(Observations observations) {
  return std::make_unique<Term>(std::move(observations));
}

}  // namespace splitray
