#include "splitray/projectors/fourier/fft.h"

#include <algorithm>
#include <array>
#include <numbers>
#include <opencv2/core.hpp>
#include <stdexcept>

#include "splitray/core/parallel.h"

namespace splitray {
namespace {

template <int kRadix>
using FftPoints = std::array<ComplexLanes, kRadix>;

// The transforms of lengths 2 to 5.
SPLITRAY_INLINE FftPoints<2> Butterfly(const FftPoints<2>& z) { return {z[0] + z[1], z[0] - z[1]}; }

SPLITRAY_INLINE FftPoints<3> Butterfly(const FftPoints<3>& z) {
  constexpr float kSin120 = 0.8660254038F;
  const ComplexLanes sum = z[1] + z[2];
  const ComplexLanes even = z[0] - 0.5F * sum;
  const ComplexLanes odd = TimesI(kSin120 * (z[1] - z[2]));
  return {z[0] + sum, even - odd, even + odd};
}

SPLITRAY_INLINE FftPoints<4> Butterfly(const FftPoints<4>& z) {
  const ComplexLanes even_sum = z[0] + z[2];
  const ComplexLanes even_step = z[0] - z[2];
  const ComplexLanes odd_sum = z[1] + z[3];
  const ComplexLanes odd_step = TimesI(z[1] - z[3]);
  return {even_sum + odd_sum, even_step - odd_step, even_sum - odd_sum, even_step + odd_step};
}

SPLITRAY_INLINE FftPoints<5> Butterfly(const FftPoints<5>& z) {
  constexpr float kCos72 = 0.3090169944F;
  constexpr float kCos144 = -0.8090169944F;
  constexpr float kSin72 = 0.9510565163F;
  constexpr float kSin144 = 0.5877852523F;
  const ComplexLanes outer_sum = z[1] + z[4];
  const ComplexLanes inner_sum = z[2] + z[3];
  const ComplexLanes outer_step = z[1] - z[4];
  const ComplexLanes inner_step = z[2] - z[3];
  const ComplexLanes even1 = z[0] + kCos72 * outer_sum + kCos144 * inner_sum;
  const ComplexLanes even2 = z[0] + kCos144 * outer_sum + kCos72 * inner_sum;
  const ComplexLanes odd1 = TimesI(kSin72 * outer_step + kSin144 * inner_step);
  const ComplexLanes odd2 = TimesI(kSin144 * outer_step - kSin72 * inner_step);
  return {z[0] + outer_sum + inner_sum, even1 - odd1, even2 - odd2, even2 + odd2, even1 + odd1};
}

SPLITRAY_INLINE ComplexLanes Twiddled(const ComplexLanes& z, std::complex<float> twiddle) {
  return twiddle.real() * z + TimesI(twiddle.imag() * z);
}

template <int kRadix>
SPLITRAY_VECTOR_CLONES void SplitBlocks(const Fft::Stage& stage, ComplexLanes* first, Index count) {
  const Index part = stage.block / kRadix;
  for (ComplexLanes* block = first; block < first + count; block += kRadix * part) {
    const std::complex<float>* twiddles = stage.twiddles.data();
    for (Index n = 0; n < part; ++n, twiddles += kRadix - 1) {
      FftPoints<kRadix> z;
#pragma GCC unroll 5
      for (int i = 0; i < kRadix; ++i) z[i] = {block[n + i * part].re, block[n + i * part].im};
      const FftPoints<kRadix> Z = Butterfly(z);
#pragma GCC unroll 5
      for (int i = 0; i < kRadix; ++i) {
        const ComplexLanes value = i == 0 || n == 0 ? Z[i] : Twiddled(Z[i], twiddles[i - 1]);
        block[n + i * part].re = value.re;
        block[n + i * part].im = value.im;
      }
    }
  }
}

void RunStage(const Fft::Stage& stage, ComplexLanes* first, Index count) {
  if (stage.radix == 2) SplitBlocks<2>(stage, first, count);
  if (stage.radix == 3) SplitBlocks<3>(stage, first, count);
  if (stage.radix == 4) SplitBlocks<4>(stage, first, count);
  if (stage.radix == 5) SplitBlocks<5>(stage, first, count);
}

Fft::Stage StageFor(Index block) {
  for (const int radix : {5, 3, 4, 2}) {
    if (block % radix != 0) continue;
    Fft::Stage stage = {radix, block};
    const double turn = -2 * std::numbers::pi / static_cast<double>(block);
    for (Index n = 0; n < block / radix; ++n) {
      for (Index i = 1; i < radix; ++i)
        stage.twiddles.emplace_back(std::polar(1.0, turn * static_cast<double>(n * i)));
    }
    return stage;
  }
  throw std::logic_error("an Fft needs a length from FastLength");
}

}  // namespace

void Signals::Clear(Index begin, Index end) {
  if (begin < end) std::memset(data() + begin, 0, (end - begin) * sizeof(ComplexLanes));
}

Index Fft::FastLength(Index least) {
  return 2 * Index{cv::getOptimalDFTSize(static_cast<int>(CeilDiv(least, 2)))};
}

Fft::Fft(Index fast_length) : places_(fast_length) {
  for (Index block = fast_length; block > 1; block /= stages_.back().radix)
    stages_.push_back(StageFor(block));
  // Each stage sorts the frequencies by their next digit.
  for (Index k = 0; k < fast_length; ++k) {
    Index rest = k;
    for (const Stage& stage : stages_) {
      places_[k] += static_cast<int>(rest % stage.radix * (stage.block / stage.radix));
      rest /= stage.radix;
    }
  }
}

void Fft::Transform(Signals& signals) const {
  constexpr Index kCachedBlock = 256;  // Half of a first-level cache.
  auto stage = stages_.begin();
  for (; stage->block > kCachedBlock; ++stage) RunStage(*stage, signals.data(), length());
  for (Index first = 0; first < length(); first += stage->block) {
    for (auto later = stage; later != stages_.end(); ++later)
      RunStage(*later, &signals[first], stage->block);
  }
}

}  // namespace splitray
