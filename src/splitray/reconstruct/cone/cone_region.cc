#include "splitray/reconstruct/cone/cone_region.h"

#include <algorithm>

#include "splitray/core/parallel.h"
#include "splitray/core/resample.h"
#include "splitray/prepare/calibration.h"

namespace splitray {
namespace {

// A prior's pull fades within this many slices.
constexpr Index kPriorReach = 3;

ConeGeometry ConeWithMargin(const PreparedScan& scan) {
  ConeGeometry cone = *scan.cone();
  cone.fan = cone.fan.On(scan.Sample().geometry.grid());
  return cone;
}

ConeRegion RaysThrough(const ConeGeometry& cone, IndexRange slices) {
  const double radius = cone.fan.grid().ObjectRadius();
  ConeRegion region = {.slices = slices, .views = cone.ViewsSeeing(slices, radius)};
  if (region.views.empty() || !cone.is_helix())
    region.views = IndexRange{0, cone.fan.views()}.Listed();
  region.rows = cone.WithViews(region.views).RowsSeeing(slices, radius).ClampedTo(cone.all_rows());
  return region;
}

// Whether it shows nothing above the noise: in one view, or faintly in all.
bool IsAir(const Image& sinogram, double noise) {
  constexpr Index kBinsTogether = 8;
  constexpr double kMostInOneView = 2.5;
  constexpr double kMostInAll = 0.5;
  const Index groups = CeilDiv(sinogram.cols, kBinsTogether);
  return Max(Resampled(sinogram, sinogram.rows, groups).values) < kMostInOneView * noise &&
         Max(Resampled(sinogram, 1, groups).values) < kMostInAll * noise;
}

}  // namespace

ConeRegion ConeRegion::Around(const PreparedScan& scan, IndexRange wanted) {
  const ConeGeometry cone = ConeWithMargin(scan);
  ConeRegion region = RaysThrough(cone, wanted.Widened(kPriorReach).ClampedTo(cone.all_slices()));
  region.slices =
      cone.WithViews(region.views).SlicesCrossedBy(region.rows, cone.fan.grid().ObjectRadius());
  return region;
}

ConeRegion ConeRegion::Part(const PreparedScan& scan, IndexRange some_slices) const {
  ConeRegion part =
      RaysThrough(ConeWithMargin(scan).WithViews(views), some_slices.ClampedTo(slices));
  part.rows = part.rows.ClampedTo(rows);
  for (Index& view : part.views) view = views[view];
  return part;
}

ConeGeometry ConeRegion::GeometryIn(const PreparedScan& scan) const {
  return ConeWithMargin(scan).WithViews(views).WithRows(rows).WithSlices(slices);
}

std::vector<Scan> ConeRegion::Load(const PreparedScan& scan) const {
  std::vector<Scan> scans = scan.Load(rows);
  for (Scan& row : scans) row = row.WithViews(views);
  return scans;
}

// As it goes round, every point is magnified at least as much as the axis is. So the object ends
// where the rays that bound its shadow cross the axis, or sooner.
void ConeRegion::TrimToShadow(const PreparedScan& scan, const std::vector<Scan>& loaded,
                              IndexRange wanted) {
  const ConeGeometry& cone = *scan.cone();
  if (cone.is_helix() || !Coverage(cone.fan.angles).missing.empty()) return;
  const auto is_air = [&](Index row) {
    return IsAir(loaded[row - rows.begin].sinogram, scan.Sample().noise);
  };
  IndexRange shadow = rows;
  while (shadow.size() > 1 && is_air(shadow.begin)) ++shadow.begin;
  while (shadow.size() > 1 && is_air(shadow.end - 1)) --shadow.end;
  const IndexRange object = cone.SlicesCrossedBy(shadow, /*radius=*/0).Widened(1);
  const IndexRange needed = {
      shadow.begin > rows.begin ? std::min(object.begin, wanted.begin) : slices.begin,
      shadow.end < rows.end ? std::max(object.end, wanted.end) : slices.end};
  slices = needed.ClampedTo(slices);
}

Scan SampleAsFan(const PreparedScan& scan) {
  Scan sample = scan.Sample();
  if (scan.calibration().is_helix ||
      scan.calibration().sample_row != scan.calibration().central_row)
    sample.noise_is_estimated = false;
  return sample;
}

IndexRange WantedSlices(const PreparedScan& scan) {
  const auto [first, last] = std::ranges::minmax(scan.slice_numbers());
  return {first, last + 1};
}

}  // namespace splitray
