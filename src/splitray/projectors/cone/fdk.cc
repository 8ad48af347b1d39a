#include "splitray/projectors/cone/fdk.h"

#include "splitray/core/parallel.h"
#include "splitray/projectors/cone/cone_projector.h"
#include "splitray/projectors/sinogram_filter.h"

namespace splitray {
namespace {

// The band may reach past the detector.
Vector<float> FilteredBand(const ConeGeometry& cone, IndexRange band, const RowReader& read,
                           const SinogramFilter& ramp) {
  const IndexRange real = band.ClampedTo(cone.all_rows());
  const Stack sinograms = read(real);
  const Index rays = ramp.wide().rays();
  const auto scale = static_cast<float>(1 / cone.fan.axis_pitch());
  Vector<float> filtered(band.size() * rays);
  ParallelFor(band.size(), [&](Index i) {
    const Index row = std::clamp(band.begin + i, real.begin, real.end - 1);
    filtered.segment(i * rays, rays) =
        scale * ramp(sinograms[row - real.begin], cone.RowHeight(static_cast<double>(row))).values;
  });
  return filtered;
}

}  // namespace

Index FdkBandRows(const Geometry& fan) {
  constexpr Index kRaysAtOnce = 1 << 25;
  return std::clamp<Index>(kRaysAtOnce / fan.rays(), 16, 256);
}

// The sum over the rows is taken band by band, so that few are in memory at once.
Vector<float> Fdk(const ConeGeometry& cone, const RowReader& read, FbpFilter filter) {
  cone.Validate();
  const SinogramFilter ramp(cone.fan, filter);
  ConeGeometry wide = cone;
  wide.fan = ramp.wide();
  const Geometry& fan = wide.fan;
  const double radius = std::min(fan.FieldRadius(), fan.grid().CornerRadius());
  const IndexRange seen =
      cone.SlicesCrossedBy(cone.all_rows(), radius).ClampedTo(cone.all_slices());
  // The outermost rows stand in for no more than half the detector's height each.
  const IndexRange rows =
      cone.RowsSeeing(seen, radius).ClampedTo(cone.all_rows().Widened(CeilDiv(cone.rows, 2)));

  Vector<float> volume = Vector<float>::Zero(cone.voxels());
  const Index band_rows = CeilDiv(rows.size(), CeilDiv(rows.size(), FdkBandRows(cone.fan)));
  for (Index first = rows.begin; first < rows.end; first += band_rows) {
    const IndexRange band = {first, std::min(first + band_rows, rows.end)};
    const IndexRange slices = cone.SlicesCrossedBy(band, radius).ClampedTo(seen);
    ConeProjector(wide.WithRows(band).WithSlices(slices), RayOrder::kByRow)
        .AddInterpolated(FilteredBand(cone, band, read, ramp),
                         {&volume[slices.begin * fan.pixels()],
                          static_cast<size_t>(slices.size() * fan.pixels())});
  }
  const Vector<float> inside = fan.grid().Circle(fan.FieldRadius()).cast<float>();
  ParallelFor(cone.depth,
              [&](Index slice) { volume.segment(slice * fan.pixels(), fan.pixels()) *= inside; });
  return volume;
}

}  // namespace splitray
