#pragma once

#include <optional>

#include "splitray/core/names.h"
#include "splitray/phantom/phantom.h"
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

// One term of a 3D phantom. Each of its sections across the axis is a flat shape.
struct PhantomSolid {
  enum class Kind { kEllipsoid, kCylinder, kBox };

  std::optional<PhantomShape> SectionAt(double height) const;
  // A SheetIntegrator, in closed form.
  void AddIntegrals(const RaySheet& sheet, Vector<double>& sums) const;

  Kind kind;
  double value;
  double x;
  double y;
  double z;
  // The semi-axes or half-sides along x, y and z, before it is turned about z.
  double a;
  double b;
  double c;
  double degrees;
};

inline constexpr Named<PhantomSolid::Kind> kSolidKinds[] = {
    {"ellipsoid", PhantomSolid::Kind::kEllipsoid},
    {"cylinder", PhantomSolid::Kind::kCylinder},
    {"box", PhantomSolid::Kind::kBox},
};

}  // namespace splitray
