// The image's columns are transformed first, as real signals. Column c leaves its spectrum in row c
// of the grid, and the grid's columns are then transformed in place.

#include "splitray/projectors/fourier/image_spectrum.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/instruction_sets.h"
#include "splitray/core/parallel.h"
#include "splitray/projectors/fourier/real_signals.h"

// Highway includes this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "splitray/projectors/fourier/image_spectrum.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace splitray::HWY_NAMESPACE {
namespace {

#include "splitray/projectors/fourier/complex-inl.h"

// A strip reads one cache line of each row, which the processor does not foresee.
constexpr Index kRowsAhead = 16;

// Some consecutive rows of an array, and the n or k of the first.
struct StripOfRows {
  float* first;
  Index stride;
  Index rows;
  Index lowest;
};

void LoadCells(const Fft& fft, const StripOfRows strip, Signals& signals) {
  for (Index row = 0; row < strip.rows; ++row) {
    const float* const cells = strip.first + row * strip.stride;
    if (row + kRowsAhead < strip.rows) __builtin_prefetch(cells + kRowsAhead * strip.stride);
    ComplexLanes& sum = signals[fft.Wrapped(strip.lowest + row)];
    for (Index lane = 0; lane < kLaneCount; lane += kLanes) {
      Complex value;
      hn::LoadInterleaved2(kFloats, cells + 2 * lane, value.re, value.im);
      Store(Load(sum, lane) + value, sum, lane);
    }
  }
}

// `sign` is −1 for an inverse transform.
void StoreCells(const Fft& fft, const Signals& transformed, Index sign, const StripOfRows strip) {
  for (Index row = 0; row < strip.rows; ++row) {
    float* const cells = strip.first + row * strip.stride;
    if (row + kRowsAhead < strip.rows) __builtin_prefetch(cells + kRowsAhead * strip.stride);
    const ComplexLanes& value = transformed[fft.PlaceOf(sign * (strip.lowest + row))];
    for (Index lane = 0; lane < kLaneCount; lane += kLanes)
      hn::StoreInterleaved2(Load(value.re + lane), Load(value.im + lane), kFloats,
                            cells + 2 * lane);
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
HWY_INLINE void CopyScaled(const float* from, float factor, const float* gains, Index count,
                           float* to) {
  if (count < Signals::kReal) {
    for (Index i = 0; i < count; ++i) to[i] = factor * gains[i] * from[i];
    return;
  }
  for (Index i = 0; i < Signals::kReal; i += kLanes)
    Store(Splat(factor) * Load(gains + i) * Load(from + i), to + i);
}

void LoadColumns(const Fft& fft, const Vector<float>& row_gains, const Vector<float>& gains,
                 const float* image, Index first, Index count, Signals& signals) {
  const Index rows = row_gains.size();
  const Index columns = gains.size();
  for (Index row = 0; row < rows; ++row) {
    const float* const pixels = image + row * columns + first;
    if (row + kRowsAhead < rows) __builtin_prefetch(pixels + kRowsAhead * columns + count - 1);
    CopyScaled(pixels, row_gains[row], &gains[first], count,
               signals.reals(fft.Wrapped(row - rows / 2)));
  }
}

void StoreColumns(const Fft& fft, const Vector<float>& row_gains, const Vector<float>& gains,
                  Signals& transformed, Index first, Index count, float* image) {
  const Index rows = row_gains.size();
  const Index columns = gains.size();
  for (Index row = 0; row < rows; ++row) {
    float* const pixels = image + row * columns + first;
    if (row + kRowsAhead < rows) __builtin_prefetch(pixels + kRowsAhead * columns + count - 1);
    CopyScaled(transformed.reals(fft.PlaceOf(rows / 2 - row)), row_gains[row], &gains[first], count,
               pixels);
  }
}

}  // namespace
}  // namespace splitray::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace splitray {

ImageSpectrum::ImageSpectrum(Index rows, Index columns, double highest)
    : fft_(Fft::FastLength(
          std::lround(std::ceil(kOversampling * static_cast<double>(std::max(rows, columns)))))),
      grid_(highest * static_cast<double>(period()), columns) {
  const auto gains = [&](Index count) -> Vector<float> {
    return Vector<float>::NullaryExpr(count, [&](Index i) {
      const Index from_origin = i - count / 2;
      return static_cast<float>(
          1 / WindowTransform(static_cast<double>(from_origin) / static_cast<double>(period())));
    });
  };
  row_gains_ = gains(rows);
  column_gains_ = gains(columns);
}

void ImageSpectrum::Transform(const float* image, float* cells) const {
  ParallelBlocks(column_gains_.size(), Signals::kReal, [&](Index first, Index count) {
    Signals signals(period());
    signals.Clear(0, period());
    SPLITRAY_DISPATCH(LoadColumns)(fft_, row_gains_, column_gains_, image, first, count, signals);
    fft_.Transform(signals);
    RealSpectra spectra(-FrequencyGrid::kMargin, grid_.columns);
    spectra.Separate(fft_, signals);
    spectra.Store({cells + first * grid_.stride, grid_.stride, count});
  });
  SPLITRAY_DISPATCH(TransformGridColumns)(fft_, grid_, column_gains_.size(), 1, cells);
}

void ImageSpectrum::TransformTranspose(float* cells, float* image) const {
  SPLITRAY_DISPATCH(TransformGridColumns)(fft_, grid_, column_gains_.size(), -1, cells);
  ParallelBlocks(column_gains_.size(), Signals::kReal, [&](Index first, Index count) {
    RealSpectra spectra(-FrequencyGrid::kMargin, grid_.columns);
    spectra.Load({cells + first * grid_.stride, grid_.stride, count});
    Signals signals(period());
    spectra.Merge(fft_, signals);
    fft_.Transform(signals);
    SPLITRAY_DISPATCH(StoreColumns)(fft_, row_gains_, column_gains_, signals, first, count, image);
  });
}

}  // namespace splitray
#endif
