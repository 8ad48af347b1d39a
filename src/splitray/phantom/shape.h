#pragma once

#include "splitray/core/names.h"
#include "splitray/scan/geometry.h"

namespace splitray {

// One term of a phantom: a unit disc, square or Gaussian, stretched, turned and moved.
class PhantomShape {
 public:
  enum class Kind { kEllipse, kRectangle, kGaussian };

  // `a` and `b` are the semi-axes, half-sides or standard deviations along x and y, before the
  // shape is turned anticlockwise by `degrees`.
  PhantomShape(Kind kind, double value, double x, double y, double a, double b, double degrees);

  double ValueAt(double x, double y) const;
  // In closed form.
  double LineIntegral(const Ray& ray) const;
  // Whether the shape may be nonzero within `margin` of the height y.
  bool Reaches(double y, double margin) const;

 private:
  Kind kind_;
  double value_;
  double x_;
  double y_;
  double a_;
  double b_;
  double cos_;
  double sin_;
};

inline constexpr Named<PhantomShape::Kind> kShapeKinds[] = {
    {"ellipse", PhantomShape::Kind::kEllipse},
    {"rectangle", PhantomShape::Kind::kRectangle},
    {"gaussian", PhantomShape::Kind::kGaussian},
};

}  // namespace splitray
