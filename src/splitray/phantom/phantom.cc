#include "splitray/phantom/phantom.h"

#include <cmath>

#include "splitray/core/parallel.h"

namespace splitray {
namespace {

constexpr Index kRaysPerSide = 3;  // Of a detector pixel.

RaySheet SheetAt(const ConeGeometry& cone, Index view, double bin, double half_width) {
  const Geometry& fan = cone.fan;
  const double angle = Radians(fan.angles[view]);
  const Ray across = fan.RayAt(view, bin);
  const double to_detector = fan.source_to_detector / std::cos(fan.FanAngleAt(bin));
  return {.x = fan.source_to_axis * std::sin(angle) / half_width,
          .y = -fan.source_to_axis * std::cos(angle) / half_width,
          .z = cone.SourceHeight(view) / half_width,
          .dx = -across.normal_y,
          .dy = across.normal_x,
          .first_slope = cone.RowHeight(-Middle(kRaysPerSide) / kRaysPerSide) / to_detector,
          .slope_step = cone.row_pitch / kRaysPerSide / to_detector};
}

}  // namespace

Stack ProjectSheets(const ConeGeometry& cone, const SheetIntegrator& integrate) {
  const Geometry& fan = cone.fan;
  const double half_width = static_cast<double>(fan.size) * fan.pixel_size / 2;
  Stack sinograms(cone.rows, Image(fan.views(), fan.bins));
  ParallelFor(fan.views(), [&](Index view) {
    Vector<double> sums(cone.rows * kRaysPerSide);
    for (Index bin = 0; bin < fan.bins; ++bin) {
      const auto middle = static_cast<double>(bin);
      sums.setZero();
      for (Index i = 0; i < kRaysPerSide; ++i) {
        const double offset = (static_cast<double>(i) - Middle(kRaysPerSide)) / kRaysPerSide;
        integrate(SheetAt(cone, view, middle + offset, half_width), sums);
      }
      const double scale =
          half_width / Square(kRaysPerSide) / cone.Obliquity(cone.center_row, middle);
      for (Index row = 0; row < cone.rows; ++row) {
        sinograms[row](view, bin) =
            static_cast<float>(scale * cone.Obliquity(static_cast<double>(row), middle) *
                               sums.segment<kRaysPerSide>(row * kRaysPerSide).sum());
      }
    }
  });
  return sinograms;
}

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
