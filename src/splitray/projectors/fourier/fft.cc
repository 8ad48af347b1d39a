#include "splitray/projectors/fourier/fft.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <numbers>
#include <opencv2/core.hpp>
#include <stdexcept>

#include "splitray/core/instruction_sets.h"

// Highway includes this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "splitray/projectors/fourier/fft.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace splitray::HWY_NAMESPACE {
namespace {

#include "splitray/projectors/fourier/complex-inl.h"

// The transforms of lengths 2 to 5, in place.

HWY_INLINE void Butterfly(Complex (&z)[2]) {
  const Complex sum = z[0] + z[1];
  z[1] = z[0] - z[1];
  z[0] = sum;
}

HWY_INLINE void Butterfly(Complex (&z)[3]) {
  constexpr float kSin120 = 0.8660254038F;
  const Complex sum = z[1] + z[2];
  const Complex even = z[0] - sum * 0.5F;
  const Complex odd = (z[1] - z[2]) * kSin120;
  z[0] = z[0] + sum;
  z[1] = even.MinusI(odd);
  z[2] = even.PlusI(odd);
}

HWY_INLINE void Butterfly(Complex (&z)[4]) {
  const Complex even_sum = z[0] + z[2];
  const Complex even_step = z[0] - z[2];
  const Complex odd_sum = z[1] + z[3];
  const Complex odd_step = z[1] - z[3];
  z[0] = even_sum + odd_sum;
  z[1] = even_step.MinusI(odd_step);
  z[2] = even_sum - odd_sum;
  z[3] = even_step.PlusI(odd_step);
}

HWY_INLINE void Butterfly(Complex (&z)[5]) {
  constexpr float kCos72 = 0.3090169944F;
  constexpr float kCos144 = -0.8090169944F;
  constexpr float kSin72 = 0.9510565163F;
  constexpr float kSin144 = 0.5877852523F;
  const Complex outer_sum = z[1] + z[4];
  const Complex inner_sum = z[2] + z[3];
  const Complex outer_step = z[1] - z[4];
  const Complex inner_step = z[2] - z[3];
  const Complex even1 = z[0] + outer_sum * kCos72 + inner_sum * kCos144;
  const Complex even2 = z[0] + outer_sum * kCos144 + inner_sum * kCos72;
  const Complex odd1 = outer_step * kSin72 + inner_step * kSin144;
  const Complex odd2 = outer_step * kSin144 - inner_step * kSin72;
  z[0] = z[0] + outer_sum + inner_sum;
  z[1] = even1.MinusI(odd1);
  z[2] = even2.MinusI(odd2);
  z[3] = even2.PlusI(odd2);
  z[4] = even1.PlusI(odd1);
}

template <int kRadix>
void SplitBlocks(const Fft::Stage& stage, ComplexLanes* first, Index count) {
  const Index part = stage.block / kRadix;
  for (ComplexLanes* block = first; block < first + count; block += kRadix * part) {
    const std::complex<float>* twiddles = stage.twiddles.data();
    for (Index n = 0; n < part; ++n, twiddles += kRadix - 1) {
      for (Index lane = 0; lane < kLaneCount; lane += kLanes) {
        Complex z[kRadix];
        for (int i = 0; i < kRadix; ++i) z[i] = Load(block[n + i * part], lane);
        Butterfly(z);
        for (int i = 1; i < kRadix && n > 0; ++i)
          z[i] = z[i] * Complex{Splat(twiddles[i - 1].real()), Splat(twiddles[i - 1].imag())};
        for (int i = 0; i < kRadix; ++i) Store(z[i], block[n + i * part], lane);
      }
    }
  }
}

void RunStage(const Fft::Stage& stage, ComplexLanes* first, Index count) {
  constexpr std::array kByRadix = {SplitBlocks<2>, SplitBlocks<3>, SplitBlocks<4>, SplitBlocks<5>};
  kByRadix[stage.radix - 2](stage, first, count);
}

void WeighSpectra(const Fft& fft, const Vector<float>& gains, const Signals& transformed,
                  Signals& weighed) {
  for (Index k = 0; k < fft.length(); ++k) {
    for (Index lane = 0; lane < kLaneCount; lane += kLanes)
      Store(Load(transformed[fft.PlaceOf(k)], lane) * gains[k], weighed[k], lane);
  }
}

}  // namespace
}  // namespace splitray::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace splitray {
namespace {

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
  const auto run = SPLITRAY_DISPATCH(RunStage);
  auto stage = stages_.begin();
  for (; stage->block > kCachedBlock; ++stage) run(*stage, signals.data(), length());
  for (Index first = 0; first < length(); first += stage->block) {
    for (auto later = stage; later != stages_.end(); ++later)
      run(*later, &signals[first], stage->block);
  }
}

void Fft::Weigh(const Vector<float>& gains, const Signals& transformed, Signals& weighed) const {
  SPLITRAY_DISPATCH(WeighSpectra)(*this, gains, transformed, weighed);
}

}  // namespace splitray
#endif
