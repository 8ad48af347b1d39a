#include "splitray/projectors/fourier/real_signals.h"

#include <algorithm>
#include <type_traits>

#include "splitray/core/instruction_sets.h"

// Highway includes this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "splitray/projectors/fourier/real_signals.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace splitray::HWY_NAMESPACE {
namespace {

#include "splitray/projectors/fourier/complex-inl.h"

// Interleaves single values, then pairs, then any fours.
template <typename Tag, Index kSide>
HWY_INLINE void TransposeTile(Tag tag, hn::Vec<Tag> (&tile)[kSide]) {
  if constexpr (kSide >= 4) {
    const hn::Repartition<double, Tag> pairs;
    for (Index i = 0; i < kSide; i += 4) {
      const auto lower01 = BitCast(pairs, InterleaveLower(tag, tile[i], tile[i + 1]));
      const auto upper01 = BitCast(pairs, InterleaveUpper(tag, tile[i], tile[i + 1]));
      const auto lower23 = BitCast(pairs, InterleaveLower(tag, tile[i + 2], tile[i + 3]));
      const auto upper23 = BitCast(pairs, InterleaveUpper(tag, tile[i + 2], tile[i + 3]));
      tile[i] = BitCast(tag, InterleaveLower(pairs, lower01, lower23));
      tile[i + 1] = BitCast(tag, InterleaveUpper(pairs, lower01, lower23));
      tile[i + 2] = BitCast(tag, InterleaveLower(pairs, upper01, upper23));
      tile[i + 3] = BitCast(tag, InterleaveUpper(pairs, upper01, upper23));
    }
    for (Index i = 0; i + 4 < kSide; ++i) {
      const auto lower = ConcatLowerLower(tag, tile[i + 4], tile[i]);
      tile[i + 4] = ConcatUpperUpper(tag, tile[i + 4], tile[i]);
      tile[i] = lower;
    }
  }
}

// Where the n-th float of a row lies among the floats of Signals, and among those of RealSpectra.
constexpr Index PlaceInSignals(Index row, Index n) { return n * Signals::kReal + row; }
constexpr Index PlaceInSpectra(Index row, Index n) {
  return (n - n % 2 + row / kLaneCount) * Signals::kReal + n % 2 * kLaneCount + row % kLaneCount;
}

// Copies rows into lanes if they are const, and out of lanes if they are not.
template <auto kPlace, typename Value>
void CopyAcross(const SignalRows<Value> rows, float* lanes) {
  constexpr bool kIntoLanes = std::is_const_v<Value>;
  const Index tiled = rows.count < Signals::kReal ? 0 : rows.length - rows.length % kLaneCount;
  for (Index row = 0; row < rows.count; row += kLanes) {
    for (Index n = 0; n < tiled; n += kLanes) {
      float* const corner = lanes + kPlace(row, n);
      Floats tile[kLanes];
      for (Index i = 0; i < kLanes; ++i)
        tile[i] = Load(kIntoLanes ? rows[row + i] + n : corner + kPlace(0, i));
      TransposeTile(kFloats, tile);
      for (Index i = 0; i < kLanes; ++i) {
        if constexpr (kIntoLanes) {
          Store(tile[i], corner + kPlace(0, i));
        } else {
          Store(tile[i], rows[row + i] + n);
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

void CopyIntoSignals(SignalRows<const float> rows, float* lanes) {
  CopyAcross<PlaceInSignals>(rows, lanes);
}
void CopyOutOfSignals(SignalRows<float> rows, float* lanes) {
  CopyAcross<PlaceInSignals>(rows, lanes);
}
void CopyIntoSpectra(SignalRows<const float> rows, float* lanes) {
  CopyAcross<PlaceInSpectra>(rows, lanes);
}
void CopyOutOfSpectra(SignalRows<float> rows, float* lanes) {
  CopyAcross<PlaceInSpectra>(rows, lanes);
}

void SeparateHalves(const Fft& fft, const Signals& transformed, Index lowest, Signals& halves) {
  for (Index i = 0; i < halves.length() / 2; ++i) {
    for (Index lane = 0; lane < kLaneCount; lane += kLanes) {
      const Complex here = Load(transformed[fft.PlaceOf(lowest + i)], lane) * 0.5F;
      const Complex mirrored = Load(transformed[fft.PlaceOf(-lowest - i)], lane).Conjugate() * 0.5F;
      Store(here + mirrored, halves[2 * i], lane);
      Store(Complex{Splat(0), Splat(0)}.PlusI(mirrored - here), halves[2 * i + 1], lane);
    }
  }
}

void MergeHalves(const Fft& fft, const Signals& halves, Index lowest, Signals& signals) {
  for (Index i = 0; i < halves.length() / 2; ++i) {
    ComplexLanes& here = signals[fft.Wrapped(lowest + i)];
    ComplexLanes& mirrored = signals[fft.Wrapped(-lowest - i)];
    for (Index lane = 0; lane < kLaneCount; lane += kLanes) {
      const Complex first = Load(halves[2 * i], lane) * 0.5F;
      const Complex second = Load(halves[2 * i + 1], lane) * 0.5F;
      Store(Load(here, lane) + first.PlusI(second), here, lane);
      Store(Load(mirrored, lane) + first.MinusI(second).Conjugate(), mirrored, lane);
    }
  }
}

// Both angles advance by rotation, which drifts by about 1e-7 a step.
void FilterHalf(std::span<const SpectralGain> gains, double sign, float scale, Index half,
                RealSpectra& spectra) {
  ComplexLanes blur_steps{};
  ComplexLanes shift_steps{};
  float weights[kLaneCount] = {};
  for (Index i = 0; i < kLaneCount && half * kLaneCount + i < std::ssize(gains); ++i) {
    const auto [blur, shift] = gains[half * kLaneCount + i];
    blur_steps.re[i] = static_cast<float>(std::cos(blur));
    blur_steps.im[i] = static_cast<float>(std::sin(blur));
    shift_steps.re[i] = static_cast<float>(std::cos(shift));
    shift_steps.im[i] = static_cast<float>(std::sin(sign * shift));
    weights[i] = static_cast<float>(2 * scale / Square(blur));  // k stands for −k too.
  }
  for (Index lane = 0; lane < kLaneCount; lane += kLanes) {
    Store(Load(spectra(0, half), lane) * scale, spectra(0, half), lane);
    Complex blur = Load(blur_steps, lane);
    Complex shift = Load(shift_steps, lane);
    for (Index k = 1; k < spectra.count(); ++k) {
      const Floats size =
          Load(weights + lane) * blur.im * blur.im * Splat(1 / Square(static_cast<float>(k)));
      Store(Load(spectra(k, half), lane) * (shift * size), spectra(k, half), lane);
      blur = blur * Load(blur_steps, lane);
      shift = shift * Load(shift_steps, lane);
    }
  }
}

}  // namespace
}  // namespace splitray::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace splitray {

void LoadSignals(const SignalRows<const float>& rows, Signals& signals) {
  signals.Clear(rows.count < Signals::kReal ? 0 : rows.length, signals.length());
  SPLITRAY_DISPATCH(CopyIntoSignals)(rows, signals.reals(0));
}

void StoreInverse(const Fft& fft, Signals& transformed, const SignalRows<float>& rows) {
  constexpr Index kChunk = 64;
  Signals ordered(kChunk);
  for (Index first = 0; first < rows.length; first += kChunk) {
    const Index count = std::min(kChunk, rows.length - first);
    for (Index n = 0; n < count; ++n) ordered[n] = transformed[fft.PlaceOf(-first - n)];
    SPLITRAY_DISPATCH(CopyOutOfSignals)
    ({rows.first + first, rows.stride, rows.count, count}, ordered.reals(0));
  }
}

void RealSpectra::Separate(const Fft& fft, const Signals& transformed) {
  SPLITRAY_DISPATCH(SeparateHalves)(fft, transformed, lowest_, halves_);
}

void RealSpectra::Merge(const Fft& fft, Signals& signals) const {
  signals.Clear(0, signals.length());
  SPLITRAY_DISPATCH(MergeHalves)(fft, halves_, lowest_, signals);
}

void RealSpectra::Filter(std::span<const SpectralGain> gains, double sign, float scale) {
  for (const Index half : {0, 1}) SPLITRAY_DISPATCH(FilterHalf)(gains, sign, scale, half, *this);
}

void RealSpectra::Load(const SignalRows<const float>& rows) {
  if (rows.count < Signals::kReal) halves_.Clear(0, halves_.length());
  SPLITRAY_DISPATCH(CopyIntoSpectra)
  ({rows.first, rows.stride, rows.count, 2 * count()}, halves_.reals(0));
}

void RealSpectra::Store(const SignalRows<float>& rows) {
  SPLITRAY_DISPATCH(CopyOutOfSpectra)
  ({rows.first, rows.stride, rows.count, 2 * count()}, halves_.reals(0));
}

}  // namespace splitray
#endif
