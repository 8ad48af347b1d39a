#include "splitray/reconstruct/cone/coarse_volume.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/parallel.h"
#include "splitray/core/resample.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/detector/noise.h"
#include "splitray/projectors/cone/cone_projector.h"
#include "splitray/reconstruct/cone/cone_plan.h"
#include "splitray/reconstruct/cone/solve_cone.h"

namespace splitray {
namespace {

constexpr Index kCoarseRowsAtOnce = 16;

Scan MeanOfRows(std::span<const Scan> rows, const Geometry& coarse) {
  Scan mean = {.geometry = coarse,
               .sinogram = Image(coarse.views(), coarse.bins),
               .inverse_sigma = Image(coarse.views(), coarse.bins),
               .margin = rows.front().margin};
  const auto count = static_cast<float>(rows.size());
  for (const Scan& row : rows) {
    mean.sinogram.values += Resampled(row.sinogram, coarse.views(), coarse.bins).values / count;
    mean.inverse_sigma.values +=
        Resampled(row.inverse_sigma, coarse.views(), coarse.bins).values / count;
  }
  return mean;
}

std::vector<Scan> LoadCoarseRows(const PreparedScan& scan, ConeRegion region,
                                 const ConeGeometry& coarse, Index factor) {
  std::vector<Index> views =
      CoarseGeometry::Of(region.GeometryIn(scan).fan, factor, coarse.ShareOfViewsSeeingSlice())
          .views;
  for (Index& view : views) view = region.views[view];
  region.views = std::move(views);
  const IndexRange all = region.rows;
  std::vector<Scan> rows;
  while (std::ssize(rows) < coarse.rows) {
    const Index first = all.begin + std::ssize(rows) * factor;
    const Index count = std::min(kCoarseRowsAtOnce, coarse.rows - std::ssize(rows));
    region.rows = IndexRange{first, first + count * factor}.ClampedTo(all);
    const std::vector<Scan> fine = region.Load(scan);
    for (Index i = 0; i < count; ++i) {
      rows.push_back(MeanOfRows(
          std::span(fine).subspan(i * factor, std::min(factor, std::ssize(fine))), coarse.fan));
    }
  }
  return rows;
}

// Of the row with the most matter. It counts what the wide voxels cannot fit.
double NoiseOfCoarseRows(const std::vector<Scan>& rows) {
  const Scan& fullest =
      *std::ranges::max_element(rows, {}, [](const Scan& row) { return Sum(row.sinogram.values); });
  return EstimateNoise(fullest.sinogram, fullest.inverse_sigma);
}

}  // namespace

ConeGeometry CoarseVolume::GeometryOf(const ConeGeometry& fine, Index factor) {
  ConeGeometry coarse = fine;
  coarse.fan = CoarseGeometry::Of(fine.fan, factor, fine.ShareOfViewsSeeingSlice()).geometry;
  const double wider = coarse.fan.pixel_size / fine.fan.pixel_size;
  coarse.depth = static_cast<Index>(std::ceil(static_cast<double>(fine.depth) / wider));
  coarse.rows = std::max<Index>(fine.rows / factor, 1);
  coarse.row_pitch *= static_cast<double>(factor);
  coarse.center_row = (fine.center_row - Middle(factor)) / static_cast<double>(factor);
  return coarse;
}

double CoarseVolume::BytesToSolve(const PreparedScan& scan, const ConeRegion& whole, Index factor) {
  const ConeGeometry coarse = GeometryOf(whole.GeometryIn(scan), factor);
  const double loading =
      BytesToMend(scan.calibration(), std::min(kCoarseRowsAtOnce * factor, whole.rows.size())) +
      2 * sizeof(float) * static_cast<double>(coarse.rays());
  return std::max(loading, ConePlan::BytesToSolve(coarse, {.prior = Prior::kTv}));
}

CoarseVolume::CoarseVolume(const PreparedScan& scan, const ConeRegion& whole, Index factor,
                           const ReconstructOptions& options, const SliceObserver& observer)
    : geometry_(GeometryOf(whole.GeometryIn(scan), factor)) {
  std::vector<Scan> rows = LoadCoarseRows(scan, whole, geometry_, factor);
  const double noise = NoiseOfCoarseRows(rows);
  for (Scan& row : rows) row.noise = noise;
  // A weak prior keeps the contrast, and the broad features settle early.
  const ReconstructOptions plain = {.min = options.min,
                                    .max = options.max,
                                    .prior = Prior::kTv,
                                    .strength = 0.5,
                                    .max_passes = 20};
  slices_ = SolveCone(geometry_, std::move(rows), noise, plain, observer).images;
}

Vector<float> CoarseVolume::On(const ConeGeometry& fine) const {
  const Grid grid = fine.grid();
  Vector<float> volume(fine.voxels());
  ParallelFor(fine.depth, [&](Index slice) {
    const double place = std::clamp(geometry_.SliceAt(fine.SliceHeight(static_cast<double>(slice))),
                                    0.0, static_cast<double>(geometry_.depth - 1));
    const auto before = static_cast<Index>(place);
    const auto share = static_cast<float>(place - std::floor(place));
    Image between = slices_[before];
    between.values +=
        share * (slices_[std::min(before + 1, geometry_.depth - 1)].values - between.values);
    volume.segment(slice * grid.pixels(), grid.pixels()) =
        Resampled(between, grid.rows, grid.columns, /*smoothly=*/true).values;
  });
  return volume;
}

void CoarseVolume::SubtractNeighbours(const ConeGeometry& slab, std::vector<Scan>& rows) const {
  const IndexRange crossed = slab.SlicesCrossedBy(slab.all_rows(), slab.fan.grid().ObjectRadius());
  for (const IndexRange side :
       {IndexRange{crossed.begin, 0}, IndexRange{slab.depth, crossed.end}}) {
    // In parts no thicker than the slab, for which there is room.
    for (Index first = side.begin; first < side.end; first += slab.depth) {
      const ConeGeometry part = slab.WithSlices({first, std::min(first + slab.depth, side.end)});
      const Vector<float> met = ConeProjector(part, RayOrder::kByRow) * On(part);
      ParallelFor(slab.rows, [&](Index row) {
        rows[row].sinogram.values -= met.segment(row * slab.fan.rays(), slab.fan.rays());
      });
    }
  }
}

}  // namespace splitray
