#include "splitray/reconstruct/coarse_volume.h"

#include "splitray/core/parallel.h"
#include "splitray/core/resample.h"
#include "splitray/core/series.h"
#include "splitray/prepare/detector/noise.h"
#include "splitray/reconstruct/solve_block.h"

namespace splitray {
namespace {

// The rows have the coarse views already.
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

std::vector<Scan> LoadCoarseRows(const VolumeModel& model, const Region& whole,
                                 const CoarseRegion& coarse, Index factor) {
  Region part = {.views = Picked(whole.views, coarse.rays.views)};
  std::vector<Scan> rows;
  while (std::ssize(rows) < coarse.layout.rows) {
    const Index first = whole.rows.begin + std::ssize(rows) * factor;
    const Index count = std::min(CoarseVolume::kRowsAtOnce, coarse.layout.rows - std::ssize(rows));
    part.rows = IndexRange{first, first + count * factor}.ClampedTo(whole.rows);
    const std::vector<Scan> fine = model.Load(part);
    for (Index i = 0; i < count; ++i) {
      rows.push_back(
          MeanOfRows(std::span(fine).subspan(i * factor, std::min(factor, std::ssize(fine))),
                     coarse.rays.geometry));
    }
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
    : model_(model) {
  // A weak prior keeps the contrast, and the broad features settle early.
  const ReconstructOptions plain = {.min = options.min,
                                    .max = options.max,
                                    .prior = Prior::kTv,
                                    .strength = 0.5,
                                    .max_passes = 20};
  const CoarseRegion coarse = model.shared_rays()->Coarsened(whole, factor);
  Problem problem(LoadCoarseRows(model, whole, coarse, factor), coarse.make_model(), plain);
  grid_ = coarse.grid;
  slices_ = SolveProblem(problem, {}, plain, observer, MiddleIndex(grid_.slices)).images;
}

Vector<float> CoarseVolume::On(const Region& region) const {
  const Grid fine = model_.GridOf(region);
  Vector<float> volume(fine.voxels());
  ParallelFor(fine.slices, [&](Index slice) {
    const double place = std::clamp(grid_.SliceAt(fine.Z(static_cast<double>(slice))), 0.0,
                                    2 * Middle(grid_.slices));
    const auto before = static_cast<Index>(place);
    const auto share = static_cast<float>(place - std::floor(place));
    const Vector<float>& after = slices_[std::min(before + 1, grid_.slices - 1)].values;
    volume.segment(slice * fine.pixels(), fine.pixels()) =
        ResampledSlices(slices_[before].values + share * (after - slices_[before].values), grid_,
                        fine, /*smoothly=*/true);
  });
  return volume;
}

void CoarseVolume::SubtractNeighbours(const Region& slab, std::vector<Scan>& rows) const {
  const IndexRange crossed = model_.shared_rays()->SlicesCrossed(slab);
  const Index rays = model_.LayoutOf(slab).rays_in_row();
  for (const IndexRange side :
       {IndexRange{crossed.begin, slab.slices.begin}, IndexRange{slab.slices.end, crossed.end}}) {
    // In parts no thicker than the slab, for which there is room.
    for (Region part = {{side.begin, side.begin}, slab.rows, slab.views};
         part.slices.end < side.end;) {
      part.slices = {part.slices.end, std::min(part.slices.end + slab.slices.size(), side.end)};
      const ModelPtr beyond = model_.ModelOf(part, rows, {});
      const Vector<float> met = beyond->A() * On(part);
      ParallelFor(std::ssize(rows), [&](Index row) {
        rows[row].sinogram.values -=
            static_cast<float>(beyond->pixel_length()) * met.segment(row * rays, rays);
      });
    }
  }
}

}  // namespace splitray
