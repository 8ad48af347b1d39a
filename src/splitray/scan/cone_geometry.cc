#include "splitray/scan/cone_geometry.h"

#include <cmath>
#include <limits>

#include "splitray/core/error.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// In voxels or rows. Positions within it fit the kernels' fixed point.
constexpr double kFarthestHeight = 1e6;

// The least and the most of some coordinates.
struct Extremes {
  void Add(double value) {
    least = std::min(least, value);
    most = std::max(most, value);
  }

  // The cells, centred on whole numbers, that they overlap by more than rounding does.
  IndexRange Cells() const {
    constexpr double kRounding = 1e-6;
    constexpr double kLimit = 1e9;
    return {std::lround(std::clamp(least + kRounding, -kLimit, kLimit)),
            std::lround(std::clamp(most - kRounding, -kLimit, kLimit)) + 1};
  }

  double least = std::numeric_limits<double>::infinity();
  double most = -std::numeric_limits<double>::infinity();
};

// Calls visit(edge of the cells, magnification) for the four corners of a view's outline of them.
template <typename Visit>
void ForEachCorner(const Geometry& fan, IndexRange cells, double radius, Visit visit) {
  for (const Index edge : {cells.begin, cells.end}) {
    for (const double distance : {fan.source_to_axis - radius, fan.source_to_axis + radius})
      visit(static_cast<double>(edge) - 0.5, fan.source_to_detector / distance);
  }
}

void AddRowsSeeing(const ConeGeometry& cone, Index view, IndexRange slices, double radius,
                   Extremes& rows) {
  ForEachCorner(cone.fan, slices, radius, [&](double slice, double magnification) {
    const double height = cone.SliceHeight(slice) - cone.SourceHeight(view);
    rows.Add(cone.center_row + magnification * height / cone.row_pitch);
  });
}

}  // namespace

ConeGeometry ConeGeometry::Centered(Geometry fan, Index rows) {
  fan.beam = Beam::kCone;
  const double pitch = fan.pitch;
  const double halfway =
      fan.angles.empty() ? 0 : (std::ranges::min(fan.angles) + std::ranges::max(fan.angles)) / 2;
  return {.fan = std::move(fan),
          .rows = rows,
          .center_row = Middle(rows),
          .row_pitch = pitch,
          .depth = rows,
          .level_angle = halfway};
}

double ConeGeometry::ShareOfViewsSeeingSlice() const {
  const double travel = std::abs(helix_pitch) * SpanOf(fan.angles) / 360;
  const double seen = static_cast<double>(rows) * row_pitch / fan.magnification();
  return travel > seen ? seen / travel : 1;
}

double ConeGeometry::SourceHeight(Index view) const {
  return helix_pitch * (fan.angles[view] - level_angle) / 360;
}

double ConeGeometry::Obliquity(double row, double bin) const {
  const double along = (bin - fan.center) * fan.pitch;
  return std::sqrt(1 + (Square(along) + Square(RayRise(row))) / Square(fan.source_to_detector));
}

IndexRange ConeGeometry::RowsSeeing(IndexRange slices, double radius) const {
  Extremes seeing;
  for (Index view = 0; view < fan.views(); ++view)
    AddRowsSeeing(*this, view, slices, radius, seeing);
  return seeing.Cells();
}

IndexRange ConeGeometry::SlicesCrossedBy(IndexRange some_rows, double radius) const {
  Extremes crossed;
  for (Index view = 0; view < fan.views(); ++view) {
    ForEachCorner(fan, some_rows, radius, [&](double row, double magnification) {
      crossed.Add(SliceAt(SourceHeight(view) + RowHeight(row) / magnification));
    });
  }
  return crossed.Cells();
}

std::vector<Index> ConeGeometry::ViewsSeeing(IndexRange slices, double radius) const {
  std::vector<Index> views;
  for (Index view = 0; view < fan.views(); ++view) {
    Extremes seeing;
    AddRowsSeeing(*this, view, slices, radius, seeing);
    if (seeing.Cells().end > 0 && seeing.Cells().begin < rows) views.push_back(view);
  }
  return views;
}

ConeGeometry ConeGeometry::WithRows(IndexRange range) const {
  ConeGeometry part = *this;
  part.rows = range.size();
  part.center_row -= static_cast<double>(range.begin);
  return part;
}

ConeGeometry ConeGeometry::WithSlices(IndexRange range) const {
  ConeGeometry part = *this;
  part.depth = range.size();
  part.middle_height = SliceHeight(static_cast<double>(range.begin) + Middle(range.size()));
  return part;
}

ConeGeometry ConeGeometry::WithViews(const std::vector<Index>& kept) const {
  ConeGeometry fewer = *this;
  fewer.fan = fan.WithViews(kept);
  return fewer;
}

ConeGeometry ConeGeometry::InPixelUnits() const {
  ConeGeometry scaled = *this;
  scaled.fan = fan.InPixelUnits();
  scaled.row_pitch /= fan.pixel_size;
  scaled.middle_height /= fan.pixel_size;
  scaled.helix_pitch /= fan.pixel_size;
  return scaled;
}

void ConeGeometry::Validate() const {
  constexpr double kMostRowsPerSlice = 64;
  if (!fan.is_fan() || fan.beam == Beam::kFanCurved)
    throw InputError("a cone needs a source and a flat detector; use --geometry cone");
  fan.Validate();
  RequireWithin("the number of detector rows", static_cast<double>(rows), 1, kMaxBins);
  RequireWithin("--depth", static_cast<double>(depth), 1, kMaxImageSize);
  RequireWithin("--center-row", center_row, -kFarthestHeight, kFarthestHeight);
  const double matched = fan.pixel_size * fan.magnification();
  RequireWithin("--row-pitch", row_pitch, matched / kMostRowsPerSlice, matched * kMostRowsPerSlice);
  RequireFinite("--helix-pitch", helix_pitch);
  for (Index view = 0; view < fan.views(); ++view) {
    if (!(std::abs(SliceAt(SourceHeight(view))) < kFarthestHeight)) {
      throw InputError(
          "the source goes over {:g} slices from the volume; check the unit of --helix-pitch",
          kFarthestHeight);
    }
  }
}

}  // namespace splitray
