#include "splitray/reconstruct/coarse_volume.h"

#include "splitray/core/parallel.h"
#include "splitray/core/resample.h"
#include "splitray/core/series.h"
#include "splitray/prepare/detector/noise.h"
#include "splitray/reconstruct/solve_block.h"

namespace splitray {
namespace {

std::vector<Scan> LoadCoarseRows(const VolumeModel& model, const Region& whole,
                                 const CoarseRegion& coarse) {
  const Geometry& geometry = coarse.rays.geometry;
  Region part = {.views = Picked(whole.views, coarse.rays.views)};
  std::vector<Scan> rows(whole.rows.size());
  for (Index first = 0; first < whole.rows.size(); first += CoarseVolume::kRowsAtOnce) {
    part.rows = IndexRange{0, CoarseVolume::kRowsAtOnce}
                    .Moved(whole.rows.begin + first)
                    .ClampedTo(whole.rows);
    const std::vector<Scan> fine = model.Load(part);
    ParallelFor(part.rows.size(), [&](Index i) {
      rows[first + i] = {
          .geometry = geometry,
          .sinogram = Resampled(fine[i].sinogram, geometry.views(), geometry.bins),
          .inverse_sigma = Resampled(fine[i].inverse_sigma, geometry.views(), geometry.bins),
          .margin = fine[i].margin};
    });
  }
  // All take the noise of the row with the most matter. It counts what the wide voxels cannot fit.
  const Scan& fullest =
      *std::ranges::max_element(rows, {}, [](const Scan& row) { return Sum(row.sinogram.values); });
  const double noise = EstimateNoise(fullest.sinogram, fullest.inverse_sigma);
  for (Scan& row : rows) row.noise = noise;
  return rows;
}

}  // namespace

CoarseVolume::CoarseVolume(const VolumeModel& model, const Region& whole, Index factor,
                           const ReconstructOptions& options, const SliceObserver& observer)
    : model_(model), places_(whole.slices), coarse_(model.shared_rays()->Coarsened(whole, factor)) {
  // A weak prior keeps the contrast, and the broad features settle early.
  const ReconstructOptions plain = {.min = options.min,
                                    .max = options.max,
                                    .prior = Prior::kTv,
                                    .strength = 0.5,
                                    .max_passes = 20};
  Problem problem(LoadCoarseRows(model, whole, coarse_), coarse_.make_model(), plain);
  slices_ = SolveProblem(problem, {}, plain, observer, MiddleIndex(places_.size())).images;
}

Vector<float> CoarseVolume::On(IndexRange slices, const Rectangle& area) const {
  const Grid fine = model_.sample().geometry.grid();
  Vector<float> volume(slices.size() * area.pixels());
  ParallelFor(slices.size(), [&](Index i) {
    const Image& coarse =
        slices_[std::clamp(slices.begin + i, places_.begin, places_.end - 1) - places_.begin];
    volume.segment(i * area.pixels(), area.pixels()) =
        area.Of(Resampled(coarse, fine.rows, fine.columns, /*smoothly=*/true)).values;
  });
  return volume;
}

void CoarseVolume::KeepWhatInverseMisses() {
  slices_ = Unjoined(coarse_.missed_by_inverse(Joined(slices_).values), coarse_.grid.rows,
                     coarse_.grid.columns);
}

void CoarseVolume::SubtractNeighbours(const Region& slab, std::vector<Scan>& rows) const {
  Region part = {slab.slices, slab.rows, slab.views};
  const IndexRange crossed = model_.shared_rays()->SlicesCrossed(part);
  const Grid wide = model_.GridOf(part);
  const Rectangle own = AreaOf(slab);
  const Index rays = model_.LayoutOf(slab).rays_in_row();
  // In parts no larger than the slab, for which there is room.
  const Index depth = CeilDiv(model_.GridOf(slab).voxels(), wide.pixels());
  for (const IndexRange side : {IndexRange{crossed.begin, slab.slices.begin}, slab.slices,
                                IndexRange{slab.slices.end, crossed.end}}) {
    const bool is_beside = side.begin == slab.slices.begin;
    if (is_beside && !slab.margin) continue;
    for (Index first = side.begin; first < side.end; first += depth) {
      part.slices = {first, std::min(first + depth, side.end)};
      Vector<float> volume = On(part);
      for (Index slice = 0; is_beside && slice < part.slices.size(); ++slice) {
        Eigen::Map<Array2D>(&volume[slice * wide.pixels()], wide.rows, wide.columns)
            .block(own.rows.begin, own.columns.begin, own.rows.size(), own.columns.size()) = 0;
      }
      const ModelPtr beyond = model_.ModelOf(part, rows, {});
      const Vector<float> met = beyond->A() * volume;
      ParallelFor(std::ssize(rows), [&](Index row) {
        rows[row].sinogram.values -=
            static_cast<float>(beyond->pixel_length()) * met.segment(row * rays, rays);
      });
    }
  }
}

Rectangle CoarseVolume::AreaOf(const Region& region) const {
  const Margin wide = model_.sample().margin;
  const Margin own = region.margin.value_or(wide);
  return model_.GridOf(region).whole_slice().Moved(wide.rows - own.rows,
                                                   wide.columns - own.columns);
}

}  // namespace splitray
