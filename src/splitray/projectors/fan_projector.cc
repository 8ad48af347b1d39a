#include "splitray/projectors/fan_projector.h"

#include <algorithm>
#include <span>

#include "splitray/core/parallel.h"
#include "splitray/core/transpose.h"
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
        values_(Grid::Zero(2 * lines_, PaddedStride(size))) {}

  void Add(const Kernels& kernels, const Sheaf& sheaf, const float* values, bool by_depth) {
    const SheafBand band(sheaf, size_, first_line_, first_line_ + lines_);
    if (band.empty()) return;
    const Index line = band.first_line - first_line_;
    kernels.scatter_sheaf(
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
  Grid values_;  // The lines' sums, and then their moments.
};

}  // namespace

FanProjector::FanProjector(const Geometry& geometry, const Kernels& kernels)
    : size_(geometry.size),
      rays_(geometry.rays()),
      pixel_size_(static_cast<float>(geometry.pixel_size)),
      kernels_(kernels),
      sheaves_(GatherSheaves(geometry)) {}

void FanProjector::Multiply(const Vector<float>& image, Vector<float>& sinogram) const {
  const PaddedLines rows(image, size_, false);
  const PaddedLines columns(image, size_, true);
  ParallelFor(CeilDiv(std::ssize(sheaves_), kViewsPerGroup), [&](Index index) {
    const auto rest = std::span(sheaves_).subspan(index * kViewsPerGroup);
    const auto group = rest.first(std::min(kViewsPerGroup, std::ssize(rest)));
    std::vector<std::vector<float>> sums;
    for (const Sheaf& sheaf : group) sums.emplace_back(sheaf.rays() + kMaxLanes);
    for (Index line = 0; line < size_; line += kBandLines) {
      for (size_t i = 0; i < group.size(); ++i) {
        const SheafBand band(group[i], size_, line, line + kBandLines);
        if (band.empty()) continue;
        const PaddedLines& lines = group[i].by_columns ? columns : rows;
        kernels_.project_sheaf(band, lines.line(band.first_line), lines.stride(), sums[i].data());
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
  std::vector<std::vector<float>> values(sheaves_.size());
  ParallelBlocks(std::ssize(sheaves_), 8, [&](Index first, Index count) {
    for (Index i = first; i < first + count; ++i) {
      const Sheaf& sheaf = sheaves_[i];
      values[i].resize(sheaf.rays() + kMaxLanes);
      for (Index ray = 0; ray < sheaf.rays(); ++ray) {
        // Distance along a ray is its depth in lines, times length / pixel size.
        const float weight = by_depth ? pixel_size_ : sheaf.lengths[ray];
        values[i][ray] = weight * sinogram[sheaf.SinogramIndex(ray)];
      }
    }
  });

  Eigen::Map<Grid> pixels(image.data(), size_, size_);
  for (const bool by_columns : {true, false}) {
    ParallelFor(CeilDiv(size_, kBandLines), [&](Index index) {
      const Index line = index * kBandLines;
      CellBand cells(size_, line);
      for (size_t i = 0; i < sheaves_.size(); ++i) {
        if (sheaves_[i].by_columns != by_columns) continue;
        cells.Add(kernels_, sheaves_[i], values[i].data(), by_depth);
      }
      const Grid band = cells.Pixels();
      if (by_columns) {
        Transpose(band, pixels.middleCols(line, band.rows()));
      } else {
        pixels.middleRows(line, band.rows()) += band;
      }
    });
  }
}

}  // namespace splitray
