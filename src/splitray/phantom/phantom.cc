#include "splitray/phantom/phantom.h"

namespace splitray {

Stack Phantom::ProjectCone(const ConeGeometry& cone) const {
  Stack sinograms = Repeated(Project(cone.fan), cone.rows);
  for (Index row = 0; row < cone.rows; ++row) {
    const Vector<float> longer = Vector<float>::NullaryExpr(cone.fan.bins, [&](Index bin) {
      return static_cast<float>(cone.Obliquity(static_cast<double>(row), static_cast<double>(bin)) /
                                cone.Obliquity(cone.center_row, static_cast<double>(bin)));
    });
    for (Index view = 0; view < cone.fan.views(); ++view) sinograms[row].row(view) *= longer;
  }
  return sinograms;
}

}  // namespace splitray
