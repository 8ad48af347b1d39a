#include "splitray/projectors/fan_projector.h"

#include <algorithm>
#include <span>

#include "splitray/core/opencv_view.h"
#include "splitray/core/parallel.h"
#include "splitray/projectors/padded_lines.h"

namespace splitray {
namespace {

// What rays leave in the cells of one band.
class CellBand {
 public:
  CellBand(SliceLines all, Index first_line)
      : length_(all.length),
        first_line_(first_line),
        lines_(std::min(kBandLines, all.count - first_line)),
        values_(Array2D::Zero(2 * lines_, PaddedStride(all.length))) {}

  void Add(const Kernels& kernels, const RayBundle& bundle, const float* values, bool by_depth) {
    const BundleBand band(bundle, length_, first_line_, first_line_ + lines_);
    if (band.empty()) return;
    const Index line = band.first_line - first_line_;
    kernels.scatter_bundle(
        band, values, by_depth,
        {&values_(line, kLineMargin), &values_(lines_ + line, kLineMargin), values_.cols()});
  }

  // A ray at k + f gives 1 − f to pixel k, and f to pixel k + 1.
  auto Pixels() const {
    const auto moments = [&](Index shift) {
      return values_.block(lines_, kLineMargin + shift, lines_, length_);
    };
    return values_.block(0, kLineMargin, lines_, length_) +
           (moments(-1) - moments(0)) * (1 / static_cast<float>(kCrossingOne));
  }

 private:
  Index length_;
  Index first_line_;
  Index lines_;
  Array2D values_;  // The lines' sums, and then their moments.
};

}  // namespace

FanProjector::FanProjector(const Geometry& geometry, const Kernels& kernels)
    : grid_(geometry.grid()),
      rays_(geometry.rays()),
      kernels_(kernels),
      bundles_(BundleRays(geometry)) {}

void FanProjector::Multiply(const Vector<float>& image, Vector<float>& sinogram) const {
  const PaddedLines rows(image, grid_, false);
  const PaddedLines columns(image, grid_, true);
  ParallelFor(CeilDiv(std::ssize(bundles_), kViewsPerGroup), [&](Index index) {
    const auto rest = std::span(bundles_).subspan(index * kViewsPerGroup);
    const auto group = rest.first(std::min(kViewsPerGroup, std::ssize(rest)));
    std::vector<std::vector<float>> sums;
    for (const RayBundle& bundle : group) sums.emplace_back(bundle.rays() + kMaxLanes);
    for (Index line = 0; line < grid_.longer_side(); line += kBandLines) {
      for (size_t i = 0; i < group.size(); ++i) {
        const PaddedLines& lines = group[i].by_columns ? columns : rows;
        const BundleBand band(group[i], lines.lines().length, line, line + kBandLines);
        if (band.empty()) continue;
        kernels_.project_bundle(band, lines.line(band.first_line), lines.stride(), sums[i].data());
      }
    }
    for (size_t i = 0; i < group.size(); ++i) {
      for (Index ray = 0; ray < group[i].rays(); ++ray) {
        sinogram[group[i].SinogramIndex(ray)] = group[i].lengths[ray] * sums[i][ray];
      }
    }
  });
}

void FanProjector::MultiplyTranspose(const Vector<float>& sinogram, Vector<float>& image) const {
  Scatter(sinogram, false, image);
}

void FanProjector::BackprojectOverDistance(const Vector<float>& sinogram,
                                           Vector<float>& image) const {
  image.resize(cols());
  Scatter(sinogram, true, image);
}

void FanProjector::Scatter(const Vector<float>& sinogram, bool by_depth,
                           Vector<float>& image) const {
  std::vector<std::vector<float>> values(bundles_.size());
  ParallelBlocks(std::ssize(bundles_), 8, [&](Index first, Index count) {
    for (Index i = first; i < first + count; ++i) {
      const RayBundle& bundle = bundles_[i];
      values[i].resize(bundle.rays() + kMaxLanes);
      for (Index ray = 0; ray < bundle.rays(); ++ray) {
        // Distance along a ray is its depth in lines, times length / pixel size.
        const float weight = by_depth ? static_cast<float>(grid_.voxel) : bundle.lengths[ray];
        values[i][ray] = weight * sinogram[bundle.SinogramIndex(ray)];
      }
    }
  });

  Eigen::Map<Array2D> pixels(image.data(), grid_.rows, grid_.columns);
  for (const bool by_columns : {true, false}) {
    const SliceLines lines(grid_, by_columns);
    ParallelFor(CeilDiv(lines.count, kBandLines), [&](Index index) {
      const Index line = index * kBandLines;
      CellBand cells(lines, line);
      for (size_t i = 0; i < bundles_.size(); ++i) {
        if (bundles_[i].by_columns != by_columns) continue;
        cells.Add(kernels_, bundles_[i], values[i].data(), by_depth);
      }
      const Array2D band = cells.Pixels();
      if (by_columns) {
        Transpose(band, pixels.middleCols(line, band.rows()));
      } else {
        pixels.middleRows(line, band.rows()) += band;
      }
    });
  }
}

}  // namespace splitray
