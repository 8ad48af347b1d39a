#include "splitray/projectors/fourier/real_signals.h"

#include <algorithm>
#include <array>
#include <type_traits>

#include "splitray/core/parallel.h"

namespace splitray {
namespace {

using LaneTile = std::array<Lanes, kLaneCount>;

// Interleaves single values, then pairs, then fours.
SPLITRAY_INLINE LaneTile Transposed(const LaneTile& tile) {
  LaneTile ones;
  LaneTile pairs;
  LaneTile fours;
#pragma GCC unroll 4
  for (Index i = 0; i < kLaneCount; i += 2) {
    const Lanes a = tile[i];
    const Lanes b = tile[i + 1];
    ones[i] = Lanes{a[0], b[0], a[1], b[1], a[4], b[4], a[5], b[5]};
    ones[i + 1] = Lanes{a[2], b[2], a[3], b[3], a[6], b[6], a[7], b[7]};
  }
#pragma GCC unroll 4
  for (Index i = 0; i < kLaneCount; i += 2) {
    const Lanes a = ones[i - i % 4 / 2];
    const Lanes b = ones[i - i % 4 / 2 + 2];
    pairs[i] = Lanes{a[0], a[1], b[0], b[1], a[4], a[5], b[4], b[5]};
    pairs[i + 1] = Lanes{a[2], a[3], b[2], b[3], a[6], a[7], b[6], b[7]};
  }
#pragma GCC unroll 4
  for (Index i = 0; i < 4; ++i) {
    const Lanes a = pairs[i];
    const Lanes b = pairs[i + 4];
    fours[i] = Lanes{a[0], a[1], a[2], a[3], b[0], b[1], b[2], b[3]};
    fours[i + 4] = Lanes{a[4], a[5], a[6], a[7], b[4], b[5], b[6], b[7]};
  }
  return fours;
}

// Where the n-th float of a row lies among the floats of Signals, and among those of RealSpectra.
constexpr Index PlaceInSignals(Index row, Index n) { return n * Signals::kReal + row; }
constexpr Index PlaceInSpectra(Index row, Index n) {
  return (n - n % 2 + row / kLaneCount) * Signals::kReal + n % 2 * kLaneCount + row % kLaneCount;
}

// Copies rows into lanes if they are const, and out of lanes if they are not.
template <auto kPlace, typename Value>
SPLITRAY_INLINE void CopyAcross(const SignalRows<Value>& rows, float* lanes) {
  constexpr bool kIntoLanes = std::is_const_v<Value>;
  const Index tiled = rows.count < Signals::kReal ? 0 : rows.length - rows.length % kLaneCount;
  for (Index row = 0; row < rows.count; row += kLaneCount) {
    for (Index n = 0; n < tiled; n += kLaneCount) {
      float* const corner = lanes + kPlace(row, n);
      LaneTile tile;
#pragma GCC unroll 8
      for (Index i = 0; i < kLaneCount; ++i)
        tile[i] = LoadLanes(kIntoLanes ? rows[row + i] + n : corner + kPlace(0, i));
      tile = Transposed(tile);
#pragma GCC unroll 8
      for (Index i = 0; i < kLaneCount; ++i) {
        if constexpr (kIntoLanes) {
          StoreLanes(tile[i], corner + kPlace(0, i));
        } else {
          StoreLanes(tile[i], rows[row + i] + n);
        }
      }
    }
  }
  for (Index n = tiled; n < rows.length; ++n) {
    for (Index row = 0; row < rows.count; ++row) {
      if constexpr (kIntoLanes) {
        lanes[kPlace(row, n)] = rows[row][n];
      } else {
        rows[row][n] = lanes[kPlace(row, n)];
      }
    }
  }
}

SPLITRAY_VECTOR_CLONES
void CopyIntoSignals(const SignalRows<const float> rows, float* lanes) {
  CopyAcross<PlaceInSignals>(rows, lanes);
}

SPLITRAY_VECTOR_CLONES
void CopyOutOfSignals(const SignalRows<float> rows, float* lanes) {
  CopyAcross<PlaceInSignals>(rows, lanes);
}

SPLITRAY_VECTOR_CLONES
void CopyIntoSpectra(const SignalRows<const float> rows, float* lanes) {
  CopyAcross<PlaceInSpectra>(rows, lanes);
}

SPLITRAY_VECTOR_CLONES
void CopyOutOfSpectra(const SignalRows<float> rows, float* lanes) {
  CopyAcross<PlaceInSpectra>(rows, lanes);
}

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
  CopyIntoSignals(rows, signals.reals(0));
}

void StoreInverse(const Fft& fft, Signals& transformed, const SignalRows<float>& rows) {
  constexpr Index kChunk = 64;
  Signals ordered(kChunk);
  for (Index first = 0; first < rows.length; first += kChunk) {
    const Index count = std::min(kChunk, rows.length - first);
    for (Index n = 0; n < count; ++n) ordered[n] = transformed[fft.PlaceOf(-first - n)];
    CopyOutOfSignals({rows.first + first, rows.stride, rows.count, count}, ordered.reals(0));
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
  CopyIntoSpectra({rows.first, rows.stride, rows.count, 2 * count()}, halves_.reals(0));
}

void RealSpectra::Store(const SignalRows<float>& rows) {
  CopyOutOfSpectra({rows.first, rows.stride, rows.count, 2 * count()}, halves_.reals(0));
}

}  // namespace splitray
