#include "splitray/phantom/solid.h"

#include <cmath>

namespace splitray {

std::optional<PhantomShape> PhantomSolid::SectionAt(double height) const {
  const double w = (height - z) / c;
  if (std::abs(w) >= 1) return std::nullopt;
  const double scale = kind == Kind::kEllipsoid ? std::sqrt(1 - w * w) : 1;
  const auto flat =
      kind == Kind::kBox ? PhantomShape::Kind::kRectangle : PhantomShape::Kind::kEllipse;
  return PhantomShape(flat, value, x, y, scale * a, scale * b, degrees);
}

}  // namespace splitray
