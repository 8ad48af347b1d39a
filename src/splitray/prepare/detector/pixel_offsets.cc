#include "splitray/prepare/detector/pixel_offsets.h"

#include "splitray/core/parallel.h"
#include "splitray/prepare/detector/column_offsets.h"
#include "splitray/prepare/evidence.h"

namespace splitray {
namespace {

std::optional<ColumnOffsetPrior> PriorOf(Scan& row) {
  Measurements measured = {std::move(row.sinogram), std::move(row.inverse_sigma)};
  auto prior = ColumnOffsetPrior::Of(measured, row.geometry.angles, row.geometry.center);
  row.sinogram = std::move(measured.sinogram);
  row.inverse_sigma = std::move(measured.inverse_sigma);
  return prior;
}

// A detector's gains are much the same all over, and looking costs a tenth of a large run.
bool SomeShowOffsets(std::span<Scan> rows) {
  constexpr Index kOneRowIn = 8;
  std::atomic<bool> shown = false;
  ParallelFor(CeilDiv(std::ssize(rows), kOneRowIn), [&](Index i) {
    if (PriorOf(rows[i * kOneRowIn])) shown = true;
  });
  return shown;
}

}  // namespace

// One row cannot tell an offset near the axis from a centred wire. But in the mean of all the
// views, the object's fine detail goes on into the next rows, and that of the offsets does not. So
// each row's own estimate is improved by what is left there.
Series SubtractOffsets(std::span<Scan> rows) {
  const Index count = std::ssize(rows);
  Series sizes(count);
  if (!SomeShowOffsets(rows)) return sizes;
  const Index views = rows.front().sinogram.rows;
  const Index bins = rows.front().sinogram.cols;
  Image offsets(count, bins);
  Image means(count, bins);
  Series spreads(count);
  ParallelFor(count, [&](Index row) {
    if (const auto prior = PriorOf(rows[row])) {
      offsets.row(row) = prior->mean;
      spreads[row] = prior->spread.maxCoeff();
    }
    for (Index view = 0; view < views; ++view) means.row(row) += rows[row].sinogram.row(view);
    means.row(row) = means.row(row) / static_cast<float>(views) - offsets.row(row);
  });
  std::erase(spreads, 0);
  if (spreads.empty()) return sizes;
  const double most = ColumnOffsetPrior::kMostSpreads * Median(std::move(spreads));
  const Image detail = Detail(std::move(means));
  ParallelFor(count, [&](Index row) {
    const Index reach = std::min({kLeastRun, row, count - 1 - row});
    for (Index bin = 0; bin < bins; ++bin) {
      std::vector<float> near;
      for (Index other = row - reach; other <= row + reach; ++other)
        near.push_back(detail(other, bin));
      offsets(row, bin) +=
          static_cast<float>(std::clamp(detail(row, bin) - Median(std::move(near)), -most, most));
    }
    for (Index view = 0; view < views; ++view) rows[row].sinogram.row(view) -= offsets.row(row);
    sizes[row] = std::sqrt(offsets.row(row).square().mean());
  });
  return sizes;
}

}  // namespace splitray
