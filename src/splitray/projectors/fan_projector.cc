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
  CellBand(Index size, Index first_line)
      : size_(size),
        first_line_(first_line),
        lines_(std::min(kBandLines, size - first_line)),
        values_(Array2D::Zero(2 * lines_, PaddedStride(size))) {}

  void Add(const Kernels& kernels, const RayBundle& bundle, const float* values, bool by_depth) {
    const BundleBand band(bundle, size_, first_line_, first_line_ + lines_);
    if (band.empty()) return;
    const Index line = band.first_line - first_line_;
    kernels.scatter_bundle(
        band, values, by_depth,
        {&values_(line, kLineMargin), &values_(lines_ + line, kLineMargin), values_.cols()});
  }

  // A ray at k + f gives 1 − f to pixel k, and f to pixel k + 1.
  auto Pixels() const {
    const auto moments = [&](Index shift) {
      return values_.block(lines_, kLineMargin + shift, lines_, size_);
    };
    return values_.block(0, kLineMargin, lines_, size_) +
           (moments(-1) - moments(0)) * (1 / static_cast<float>(kCrossingOne));
  }

 private:
  Index size_;
  Index first_line_;
  Index lines_;
  Array2D values_;  // The lines' sums, and then their moments.
};

}  // namespace

FanProjector::FanProjector(const Geometry& geometry, const Kernels& kernels)
    : size_(geometry.size),
      rays_(geometry.rays()),
      pixel_size_(static_cast<float>(geometry.pixel_size)),
      kernels_(kernels),
      bundles_(BundleRays(geometry)) {}

void FanProjector::Multiply(const Vector<float>& image, Vector<float>& sinogram) const {
  const PaddedLines rows(image, size_, false);
  const PaddedLines columns(image, size_, true);
  ParallelFor(CeilDiv(std::ssize(bundles_), kViewsPerGroup), [&](Index index) {
    const auto rest = std::span(bundles_).subspan(index * kViewsPerGroup);
    const auto group = rest.first(std::min(kViewsPerGroup, std::ssize(rest)));
    std::vector<std::vector<float>> sums;
    for (const RayBundle& bundle : group) sums.emplace_back(bundle.rays() + kMaxLanes);
    for (Index line = 0; line < size_; line += kBandLines) {
      for (size_t i = 0; i < group.size(); ++i) {
        const BundleBand band(group[i], size_, line, line + kBandLines);
        if (band.empty()) continue;
        const PaddedLines& lines = group[i].by_columns ? columns : rows;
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
        const float weight = by_depth ? pixel_size_ : bundle.lengths[ray];
        values[i][ray] = weight * sinogram[bundle.SinogramIndex(ray)];
      }
    }
  });

  Eigen::Map<Array2D> pixels(image.data(), size_, size_);
  for (const bool by_columns : {true, false}) {
    ParallelFor(CeilDiv(size_, kBandLines), [&](Index index) {
      const Index line = index * kBandLines;
      CellBand cells(size_, line);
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
