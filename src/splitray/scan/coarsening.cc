#include "splitray/scan/coarsening.h"

#include "splitray/core/resample.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// Evenly spread, with the first and the last.
std::vector<Index> ViewsForGrid(const std::vector<double>& angles, const Grid& grid,
                                double share_seeing) {
  constexpr double kMostPixelsBetweenViews = 2.5;  // At the rim. Streaks stay below a coarse pixel.
  const double apart = Radians(Coverage(angles).typical_share / share_seeing) *
                       static_cast<double>(grid.longer_side()) / 2;
  const Index last = std::ssize(angles) - 1;
  const auto stride =
      static_cast<Index>(std::clamp<double>(kMostPixelsBetweenViews / apart, 1, kMaxViews));
  const Index steps = CeilDiv(last, stride);
  const std::vector<Index> ordered = InOrderOfAngle(angles);
  std::vector<Index> views = {ordered.front()};
  for (Index i = 1; i <= steps; ++i) views.push_back(ordered[i * last / steps]);
  return views;
}

}  // namespace

CoarseGeometry CoarseGeometry::Of(const Geometry& fine, Index factor, double share_seeing) {
  Grid grid = fine.grid();
  const double wider = static_cast<double>(grid.longer_side()) /
                       static_cast<double>(CeilDiv(grid.longer_side(), factor));
  for (Index* side : {&grid.columns, &grid.rows})
    *side = std::max<Index>(std::lround(static_cast<double>(*side) / wider), 1);
  grid.voxel *= wider;
  std::vector<Index> views = ViewsForGrid(fine.angles, grid, share_seeing);
  return {fine.WithViews(views).WithBins(CeilDiv(fine.bins, factor)).On(grid), std::move(views)};
}

Image CoarseGeometry::Rays(const Image& sinogram) const {
  return Resampled(SelectRows(sinogram, views), geometry.views(), geometry.bins);
}

Vector<float> ResampledSlices(const Vector<float>& slices, const Grid& from, const Grid& to,
                              bool smoothly) {
  Stack images = Unjoined(slices, from.rows, from.columns);
  for (Image& image : images) image = Resampled(image, to.rows, to.columns, smoothly);
  return Joined(images).values;
}

}  // namespace splitray
