#pragma once

#include <memory>

#include "splitray/prepare/outline.h"
#include "splitray/reconstruct/projector.h"
#include "splitray/scan/scan.h"
#include "splitray/sets/box.h"

namespace splitray {

// A slice as a split feasibility problem. It is posed with lengths in pixels and data in units of
// the noise, so that no method's behaviour can depend on the user's units.
class Problem {
 public:
  Problem(const Scan& scan, const Projector& projector, const ReconstructOptions& options);

  // The same on pixels and bins twice as wide, with no more views than those need.
  Problem Coarsened() const;

  const Geometry& geometry() const { return geometry_; }
  const Image& data() const { return data_; }
  // 1/σ for each ray: about 1 through the object, and 0 if masked.
  const Vector<float>& inverse_sigma() const { return inverse_sigma_; }

  bool has_margin() const { return has_margin_; }
  bool noise_is_estimated() const { return noise_is_estimated_; }

  const Box<float>& C() const { return C_; }
  // What an automatic support found, in the user's units.
  const std::optional<Outline>& outline() const { return outline_; }
  // Its Violation(Ax) is Residual(Ax)/tolerance − 1.
  std::unique_ptr<ConvexSet<float>> Q(double tolerance) const;
  // The least tolerance that Ax meets.
  double Residual(const Vector<float>& Ax) const;

  double RmsResidual(const Vector<float>& Ax) const;
  // The residual that noise alone leaves.
  double NoiseResidual() const;

  Vector<float> Fbp(FbpFilter filter) const;

  // x in the user's units.
  Image ToImage(const Vector<float>& x) const;
  // The same, and exactly within the user's bounds, whatever the change of units rounds.
  Image ToImageInC(const Vector<float>& x) const;

 private:
  Geometry geometry_;
  Image data_;
  Vector<float> inverse_sigma_;
  bool noise_is_estimated_;
  bool has_margin_;
  double live_rays_;
  double image_unit_;
  ToleranceShape shape_;
  float min_;
  float max_;
  std::optional<Outline> outline_;
  Box<float> C_;
};

}  // namespace splitray
