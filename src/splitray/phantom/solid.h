#pragma once

#include <optional>

#include "splitray/phantom/ray_sheet.h"
#include "splitray/phantom/shape.h"

namespace splitray {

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
