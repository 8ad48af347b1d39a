#include "splitray/projectors/fourier/real_signals.h"

#include <algorithm>

#include "splitray/core/parallel.h"

namespace splitray {
namespace {

// Calls copy(row, n) for a cache line of each row in turn. Rows that lie a power of 2 apart would
// evict one another if they were walked together.
template <typename Copy>
SPLITRAY_INLINE void ForEachOfRows(Index rows, Index length, const Copy& copy) {
  constexpr Index kRun = 16;
  Index first = 0;
  for (; first + kRun <= length; first += kRun) {
    for (Index row = 0; row < rows; ++row) {
#pragma GCC unroll 16
      for (Index i = 0; i < kRun; ++i) copy(row, first + i);
    }
  }
  for (Index row = 0; row < rows; ++row) {
    for (Index n = first; n < length; ++n) copy(row, n);
  }
}

// Where a signal's real part lies among the floats of RealSpectra at one frequency.
constexpr Index PlaceInHalves(Index signal) { return signal + signal / kLaneCount * kLaneCount; }

SPLITRAY_VECTOR_CLONES
void SeparateHalves(const Fft& fft, const Signals& transformed, Index lowest, Signals& halves) {
  for (Index i = 0; i < halves.length() / 2; ++i) {
    const ComplexLanes here = 0.5F * transformed[fft.PlaceOf(lowest + i)];
    const ComplexLanes mirrored = 0.5F * Conjugate(transformed[fft.PlaceOf(-lowest - i)]);
    halves[2 * i] = here + mirrored;
    halves[2 * i + 1] = TimesI(mirrored - here);
  }
}

SPLITRAY_VECTOR_CLONES
void MergeHalves(const Fft& fft, const Signals& halves, Index lowest, Signals& signals) {
  for (Index i = 0; i < halves.length() / 2; ++i) {
    const ComplexLanes first = 0.5F * halves[2 * i];
    const ComplexLanes second = TimesI(0.5F * halves[2 * i + 1]);
    ComplexLanes& here = signals[fft.Wrapped(lowest + i)];
    here = here + first + second;
    ComplexLanes& mirrored = signals[fft.Wrapped(-lowest - i)];
    mirrored = mirrored + Conjugate(first - second);
  }
}

}  // namespace

void LoadSignals(const SignalRows<const float>& rows, Signals& signals) {
  signals.Clear(rows.count < Signals::kReal ? 0 : rows.length, signals.length());
  float* const reals = signals.reals(0);
  ForEachOfRows(rows.count, rows.length,
                [=](Index row, Index n) { reals[n * Signals::kReal + row] = rows[row][n]; });
}

void StoreInverse(const Fft& fft, Signals& transformed, const SignalRows<float>& rows) {
  constexpr Index kChunk = 64;
  Signals ordered(kChunk);
  const float* const reals = ordered.reals(0);
  for (Index first = 0; first < rows.length; first += kChunk) {
    const Index count = std::min(kChunk, rows.length - first);
    for (Index n = 0; n < count; ++n) ordered[n] = transformed[fft.PlaceOf(-first - n)];
    ForEachOfRows(rows.count, count, [=](Index row, Index n) {
      rows[row][first + n] = reals[n * Signals::kReal + row];
    });
  }
}

void RealSpectra::Separate(const Fft& fft, const Signals& transformed) {
  SeparateHalves(fft, transformed, lowest_, halves_);
}

void RealSpectra::Merge(const Fft& fft, Signals& signals) const {
  signals.Clear(0, signals.length());
  MergeHalves(fft, halves_, lowest_, signals);
}

void RealSpectra::Load(const SignalRows<const float>& rows) {
  if (rows.count < Signals::kReal) halves_.Clear(0, halves_.length());
  float* const reals = halves_.reals(0);
  ForEachOfRows(rows.count, count(), [=](Index row, Index k) {
    float* const value = reals + 2 * k * Signals::kReal + PlaceInHalves(row);
    value[0] = rows[row][2 * k];
    value[kLaneCount] = rows[row][2 * k + 1];
  });
}

void RealSpectra::Store(const SignalRows<float>& rows) {
  const float* const reals = halves_.reals(0);
  ForEachOfRows(rows.count, count(), [=](Index row, Index k) {
    const float* const value = reals + 2 * k * Signals::kReal + PlaceInHalves(row);
    rows[row][2 * k] = value[0];
    rows[row][2 * k + 1] = value[kLaneCount];
  });
}

}  // namespace splitray
