#include "splitray/priors/learned/pyramid.h"

#include "splitray/core/parallel.h"

namespace splitray {
namespace {

// Combines rows of `from` into a line, and then lets `spread` make a row of `to` from that. The
// line repeats its end values kLineMargin times.
constexpr Index kLineMargin = 4;

template <typename Combine, typename Spread>
void ResampleRows(const Shape& from_shape, const Vector<float>& from, const Shape& to_shape,
                  Vector<float>& to, Combine combine, Spread spread) {
  const auto [planes, rows, columns] = to_shape;
  const Index width = from_shape[2];
  to.resize(planes * rows * columns);
  ParallelBlocks(planes * rows, CeilDiv(4 * kVectorBlock, columns), [&](Index first, Index count) {
    Vector<float> line(width + 2 * kLineMargin);
    for (Index i = first; i < first + count; ++i) {
      const auto row = [&](Index r) {
        const Index within = std::clamp<Index>(r, 0, from_shape[1] - 1);
        return from.segment((i / to_shape[1] * from_shape[1] + within) * width, width);
      };
      line.segment(kLineMargin, width) = combine(row, i % to_shape[1]);
      line.head<kLineMargin>() = line[kLineMargin];
      line.tail<kLineMargin>() = line[kLineMargin + width - 1];
      spread(&line[kLineMargin], &to[i * to_shape[2]]);
    }
  });
}

}  // namespace

Shape HalvedShape(const Shape& fine, Index border) {
  return {fine[0], CeilDiv(fine[1], 2) + border, CeilDiv(fine[2], 2) + border};
}

void HalvePlanes(const Shape& fine, Index border, const Vector<float>& from, Vector<float>& to) {
  const Shape coarse = HalvedShape(fine, border);
  ResampleRows(
      fine, from, coarse, to,
      [&](const auto& row, Index r) {
        const Index top = 2 * r - 1 - border;
        return (row(top) + row(top + 3) + 3 * (row(top + 1) + row(top + 2))) / 64;
      },
      [columns = coarse[2], border](const float* line, float* row) {
        const float* const taps = line - 1 - border;
#pragma omp simd
        for (Index i = 0; i < columns; ++i)
          row[i] = taps[2 * i] + taps[2 * i + 3] + 3 * (taps[2 * i + 1] + taps[2 * i + 2]);
      });
}

void DoublePlanes(const Shape& fine, Index border, const Vector<float>& from, Vector<float>& to) {
  // Fine values 2i + 1 − border and the next lie between coarse values i and i + 1.
  ResampleRows(
      HalvedShape(fine, border), from, fine, to,
      [&](const auto& row, Index r) {
        const Index near = (r + border) / 2;
        return (3 * row(near) + row((r + border) % 2 == 0 ? near - 1 : near + 1)) / 16;
      },
      [columns = fine[2], border](const float* line, float* row) {
        const Index first = 1 - border;
        const Index pairs = (columns - first) / 2;
        if (first > 0) row[0] = 4 * line[0];
#pragma omp simd
        for (Index i = 0; i < pairs; ++i) {
          row[first + 2 * i] = 3 * line[i] + line[i + 1];
          row[first + 2 * i + 1] = line[i] + 3 * line[i + 1];
        }
        if (first + 2 * pairs < columns) row[columns - 1] = 3 * line[pairs] + line[pairs + 1];
      });
}

}  // namespace splitray
