// The image's columns are transformed first, as real signals. Column c leaves its spectrum in row c
// of the grid, and the grid's columns are then transformed in place.

#include "splitray/projectors/fourier/image_spectrum.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/parallel.h"
#include "splitray/projectors/fourier/real_signals.h"

namespace splitray {
namespace {

// A strip reads one cache line of each row, which the processor does not foresee.
constexpr Index kRowsAhead = 16;

// Some consecutive rows of an array, and the n or k of the first.
struct StripOfRows {
  float* first;
  Index stride;
  Index rows;
  Index lowest;
};

// Both of these leave the lanes out of order, and the second undoes that.
SPLITRAY_VECTOR_CLONES
void LoadCells(const Fft& fft, const StripOfRows strip, Signals& signals) {
  for (Index row = 0; row < strip.rows; ++row) {
    const float* const cells = strip.first + row * strip.stride;
    if (row + kRowsAhead < strip.rows) __builtin_prefetch(cells + kRowsAhead * strip.stride);
    const Lanes a = LoadLanes(cells);
    const Lanes b = LoadLanes(cells + kLaneCount);
    ComplexLanes& value = signals[fft.Wrapped(strip.lowest + row)];
    value = value + ComplexLanes{{a[0], a[2], b[0], b[2], a[4], a[6], b[4], b[6]},
                                 {a[1], a[3], b[1], b[3], a[5], a[7], b[5], b[7]}};
  }
}

// `sign` is −1 for an inverse transform.
SPLITRAY_VECTOR_CLONES
void StoreCells(const Fft& fft, const Signals& transformed, Index sign, const StripOfRows strip) {
  for (Index row = 0; row < strip.rows; ++row) {
    float* const cells = strip.first + row * strip.stride;
    if (row + kRowsAhead < strip.rows) __builtin_prefetch(cells + kRowsAhead * strip.stride);
    const ComplexLanes& value = transformed[fft.PlaceOf(sign * (strip.lowest + row))];
    const Lanes re = value.re;
    const Lanes im = value.im;
    StoreLanes(Lanes{re[0], im[0], re[1], im[1], re[4], im[4], re[5], im[5]}, cells);
    StoreLanes(Lanes{re[2], im[2], re[3], im[3], re[6], im[6], re[7], im[7]}, cells + kLaneCount);
  }
}

// Between the grid's rows for the image's columns and its rows for u.
void TransformGridColumns(const Fft& fft, const FrequencyGrid& grid, Index size, Index sign,
                          float* cells) {
  ParallelBlocks(grid.columns, kLaneCount, [&](Index column, Index /*count*/) {
    const StripOfRows by_pixel = {cells + 2 * column, grid.stride, size, -(size / 2)};
    const StripOfRows by_u = {cells + 2 * column, grid.stride, 2 * grid.most_u + 1, -grid.most_u};
    Signals signals(fft.length());
    signals.Clear(0, fft.length());
    LoadCells(fft, sign > 0 ? by_pixel : by_u, signals);
    fft.Transform(signals);
    StoreCells(fft, signals, sign, sign > 0 ? by_u : by_pixel);
  });
}

// to = factor·gains·from, for `count` of an image's columns.
SPLITRAY_INLINE void CopyScaled(const float* from, float factor, const float* gains, Index count,
                                float* to) {
  if (count < Signals::kReal) {
    for (Index i = 0; i < count; ++i) to[i] = factor * gains[i] * from[i];
    return;
  }
  for (Index i = 0; i < Signals::kReal; i += kLaneCount)
    StoreLanes(factor * LoadLanes(gains + i) * LoadLanes(from + i), to + i);
}

SPLITRAY_VECTOR_CLONES
void LoadColumns(const Fft& fft, const Vector<float>& gains, const float* image, Index first,
                 Index count, Signals& signals) {
  const Index size = gains.size();
  for (Index row = 0; row < size; ++row) {
    const float* const pixels = image + row * size + first;
    if (row + kRowsAhead < size) __builtin_prefetch(pixels + kRowsAhead * size + count - 1);
    CopyScaled(pixels, gains[row], &gains[first], count,
               signals.reals(fft.Wrapped(row - size / 2)));
  }
}

SPLITRAY_VECTOR_CLONES
void StoreColumns(const Fft& fft, const Vector<float>& gains, Signals& transformed, Index first,
                  Index count, float* image) {
  const Index size = gains.size();
  for (Index row = 0; row < size; ++row) {
    float* const pixels = image + row * size + first;
    if (row + kRowsAhead < size) __builtin_prefetch(pixels + kRowsAhead * size + count - 1);
    CopyScaled(transformed.reals(fft.PlaceOf(size / 2 - row)), gains[row], &gains[first], count,
               pixels);
  }
}

}  // namespace

ImageSpectrum::ImageSpectrum(Index size, double highest)
    : size_(size),
      fft_(Fft::FastLength(std::lround(std::ceil(kOversampling * static_cast<double>(size))))),
      grid_(highest * static_cast<double>(period()), size),
      gains_(Vector<float>::NullaryExpr(size, [&](Index i) {
        const Index from_origin = i - size / 2;
        return static_cast<float>(
            1 / WindowTransform(static_cast<double>(from_origin) / static_cast<double>(period())));
      })) {}

void ImageSpectrum::Transform(const float* image, float* cells) const {
  ParallelBlocks(size_, Signals::kReal, [&](Index first, Index count) {
    Signals signals(period());
    signals.Clear(0, period());
    LoadColumns(fft_, gains_, image, first, count, signals);
    fft_.Transform(signals);
    RealSpectra spectra(-FrequencyGrid::kMargin, grid_.columns);
    spectra.Separate(fft_, signals);
    spectra.Store({cells + first * grid_.stride, grid_.stride, count});
  });
  TransformGridColumns(fft_, grid_, size_, 1, cells);
}

void ImageSpectrum::TransformTranspose(float* cells, float* image) const {
  TransformGridColumns(fft_, grid_, size_, -1, cells);
  ParallelBlocks(size_, Signals::kReal, [&](Index first, Index count) {
    RealSpectra spectra(-FrequencyGrid::kMargin, grid_.columns);
    spectra.Load({cells + first * grid_.stride, grid_.stride, count});
    Signals signals(period());
    spectra.Merge(fft_, signals);
    fft_.Transform(signals);
    StoreColumns(fft_, gains_, signals, first, count, image);
  });
}

}  // namespace splitray
