#include "splitray/priors/learned/gate_kernels.h"

#include <array>

#include "splitray/core/instruction_sets.h"

// Highway includes this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "splitray/priors/learned/gate_kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace splitray::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Each lane has a patch of its own.
using FloatTag = hn::CappedTag<float, 16>;
using Floats = hn::Vec<FloatTag>;

constexpr FloatTag kFloats;
constexpr auto kLanes = static_cast<Index>(hn::MaxLanes(kFloats));
constexpr Index kSide = Gates::kSide;
constexpr Index kArea = kSide * kSide;

// A product keeps the sums of this many outputs, for this many vectors of patches, in registers.
constexpr Index kOutputs = kLanes == 16 ? 8 : 4;
constexpr Index kWidest = kLanes == 16 ? 2 : 3;
static_assert(kWidest * kLanes <= PatchLines::kRoom);

template <Index kCount, Index kWide>
using Values = std::array<std::array<Floats, kWide>, kCount>;

HWY_INLINE Floats All(float value) { return hn::Set(kFloats, value); }

// The orthonormal cosine basis of kCount points. Each of its functions is even or odd, so only the
// first halves are listed.
template <Index kCount>
struct Cosines;
template <>
struct Cosines<kSide> {
  static constexpr float kHalves[kSide][3] = {{0.40824829F, 0.40824829F, 0.40824829F},
                                              {0.55767754F, 0.40824829F, 0.14942925F},
                                              {0.5F, 0, -0.5F},
                                              {0.40824829F, -0.40824829F, -0.40824829F},
                                              {0.28867513F, -0.57735027F, 0.28867513F},
                                              {0.14942925F, -0.40824829F, 0.55767754F}};
  static constexpr float kTaper[3] = {3.0F / 16, 6.0F / 16, 7.0F / 16};
};
template <>
struct Cosines<Gates::kSolidDepth> {
  static constexpr float kHalves[Gates::kSolidDepth][2] = {
      {0.5F, 0.5F}, {0.65328148F, 0.27059805F}, {0.5F, -0.5F}, {0.27059805F, -0.65328148F}};
  static constexpr float kTaper[2] = {0.5F, 0.5F};
};

// Both act in place, on values that lie kStep apart.
template <Index kCount, Index kStep>
HWY_INLINE void Analyse(Floats* x) {
  std::array<std::array<Floats, kCount / 2>, 2> folded;  // The even part, and the odd one.
  for (Index j = 0; j < kCount / 2; ++j) {
    folded[0][j] = x[j * kStep] + x[(kCount - 1 - j) * kStep];
    folded[1][j] = x[j * kStep] - x[(kCount - 1 - j) * kStep];
  }
  for (Index k = 0; k < kCount; ++k) {
    Floats sum = All(Cosines<kCount>::kHalves[k][0]) * folded[k % 2][0];
    for (Index j = 1; j < kCount / 2; ++j)
      sum = hn::MulAdd(All(Cosines<kCount>::kHalves[k][j]), folded[k % 2][j], sum);
    x[k * kStep] = sum;
  }
}

template <Index kCount, Index kStep>
HWY_INLINE void Synthesise(Floats* c) {
  std::array<std::array<Floats, kCount / 2>, 2> folded;
  for (Index k = 0; k < kCount; ++k) {
    for (Index j = 0; j < kCount / 2; ++j) {
      const Floats tap = All(Cosines<kCount>::kHalves[k][j] * Cosines<kCount>::kTaper[j]);
      folded[k % 2][j] =
          k < 2 ? tap * c[k * kStep] : hn::MulAdd(tap, c[k * kStep], folded[k % 2][j]);
    }
  }
  for (Index j = 0; j < kCount / 2; ++j) {
    c[j * kStep] = folded[0][j] + folded[1][j];
    c[(kCount - 1 - j) * kStep] = folded[0][j] - folded[1][j];
  }
}

template <Index kDepth>
using Patch = std::array<Floats, kDepth * kArea>;

template <Index kDepth>
void TakeCoefficients(const Array2D& pixels, Index first, Patch<kDepth>& c) {
  for (Index line = 0; line < kDepth * kSide; ++line) {
    Floats* const row = &c[line * kSide];
    for (Index j = 0; j < kSide; j += 2)
      hn::LoadInterleaved2(kFloats, &pixels(line, 2 * first + j), row[j], row[j + 1]);
    Analyse<kSide, 1>(row);
  }
  for (Index i = 0; i < kDepth * kSide; ++i)
    Analyse<kSide, kSide>(&c[i / kSide * kArea + i % kSide]);
  if constexpr (kDepth > 1) {
    for (Index i = 0; i < kArea; ++i) Analyse<kDepth, kArea>(&c[i]);
  }
}

template <Index kDepth>
void AddPixels(Patch<kDepth>& c, Index first, Array2D& sums) {
  if constexpr (kDepth > 1) {
    for (Index i = 0; i < kArea; ++i) Synthesise<kDepth, kArea>(&c[i]);
  }
  for (Index i = 0; i < kDepth * kSide; ++i)
    Synthesise<kSide, kSide>(&c[i / kSide * kArea + i % kSide]);
  for (Index line = 0; line < kDepth * kSide; ++line) Synthesise<kSide, 1>(&c[line * kSide]);
  // Line after line, so that no load has to wait for a store that it straddles.
  float* const start = &sums(0, 2 * first);
  const Index stride = sums.cols();
  for (Index j = 0; j < kSide; j += 2) {
    for (Index line = 0; line < kDepth * kSide; ++line) {
      float* const place = start + line * stride + j;
      Floats even;
      Floats odd;
      hn::LoadInterleaved2(kFloats, place, even, odd);
      hn::StoreInterleaved2(even + c[line * kSide + j], odd + c[line * kSide + j + 1], kFloats,
                            place);
    }
  }
}

// Calls finish(output, vector, value) for each value of matrix·inputs + bias.
template <Index kRows, size_t kInputs, size_t kWide, typename Finish>
HWY_INLINE void Multiply(const Eigen::MatrixXf& matrix,
                         const std::array<std::array<Floats, kWide>, kInputs>& inputs,
                         const float* bias, Finish finish) {
  const float* const weights = matrix.data();
  constexpr Index kAtOnce = kRows % kOutputs == 0 ? kOutputs : 4;
  for (Index top = 0; top < kRows; top += kAtOnce) {
    Values<kAtOnce, kWide> sums;
    for (Index r = 0; r < kAtOnce; ++r) sums[r].fill(All(bias[top + r]));
    for (size_t k = 0; k < kInputs; ++k) {
#pragma GCC unroll 8
      for (Index r = 0; r < kAtOnce; ++r) {
        const Floats weight = All(weights[k * kRows + top + r]);
        for (size_t w = 0; w < kWide; ++w)
          sums[r][w] = hn::MulAdd(weight, inputs[k][w], sums[r][w]);
      }
    }
#pragma GCC unroll 8
    for (Index r = 0; r < kAtOnce; ++r) {
#pragma GCC unroll 3
      for (Index w = 0; w < Index{kWide}; ++w) finish(top + r, w, sums[r][w]);
    }
  }
}

template <Index kDepth, Index kWide>
void GateBatch(const Gates& gates, PatchLines& lines, Index first) {
  constexpr Index kBands = kDepth * kArea;
  constexpr std::array<float, Gates::kCues> kNoBias = {};
  const auto cue = [&](Index i, Index w) { return &lines.cues(i, first + w * kLanes); };
  const float* const spare = gates.spare.data();
  const Floats zero = All(0);

  std::array<Patch<kDepth>, kWide> c;
  Values<kBands + Gates::kCues, kWide> seen;  // a, and then the cues.
  for (Index w = 0; w < kWide; ++w) {
    TakeCoefficients<kDepth>(lines.pixels, first + w * kLanes, c[w]);
    for (Index b = 0; b < kBands; ++b)
      seen[b][w] = hn::Abs(c[w][b]) / (hn::Abs(c[w][b]) + All(gates.knee[b]));
    for (Index i = 0; i < Gates::kCues; ++i) seen[kBands + i][w] = hn::LoadU(kFloats, cue(i, w));
  }

  Values<Gates::kHidden, kWide> sensed;
  Values<Gates::kHidden, kWide> h;
  Multiply<Gates::kHidden>(gates.sense_and_heed, seen, gates.sense_bias.data(),
                           [&](Index i, Index w, Floats sum)
                               HWY_ATTR { sensed[i][w] = hn::Max(sum, zero); });
  Multiply<Gates::kHidden>(gates.mix, sensed, gates.mix_bias.data(),
                           [&](Index i, Index w, Floats sum)
                               HWY_ATTR { h[i][w] = sensed[i][w] + hn::Max(sum, zero); });
  Multiply<Gates::kCues>(gates.tell, h, kNoBias.data(), [&](Index i, Index w, Floats sum) HWY_ATTR {
    hn::StoreU(seen[kBands + i][w] + sum, kFloats, cue(i, w));
  });
  Multiply<kBands>(gates.gate, h, gates.gate_bias.data(),
                   [&](Index b, Index w, Floats sum) HWY_ATTR {
                     const Floats logit = hn::NegMulAdd(All(spare[b]), seen[b][w], sum);
                     Floats odds = hn::Max(hn::MulAdd(logit, All(0.125F), All(1)), zero);
                     for (int squarings = 0; squarings < 3; ++squarings) odds *= odds;
                     c[w][b] -= c[w][b] / (All(1) + odds);
                   });
  for (Index w = 0; w < kWide; ++w) AddPixels<kDepth>(c[w], first + w * kLanes, lines.cut);
}

template <Index kDepth>
void GateRow(const Gates& gates, PatchLines& lines) {
  for (Index first = 0; first < lines.patches; first += kWidest * kLanes) {
    first + kLanes < lines.patches ? GateBatch<kDepth, kWidest>(gates, lines, first)
                                   : GateBatch<kDepth, 1>(gates, lines, first);
  }
}

GateKernel CompiledGateKernel(bool solid) {
  return solid ? GateRow<Gates::kSolidDepth> : GateRow<1>;
}

}  // namespace
}  // namespace splitray::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace splitray {

GateKernel GateKernelFor(std::string_view instruction_set, bool solid) {
  return SPLITRAY_COMPILED_FOR(instruction_set, CompiledGateKernel)(solid);
}

}  // namespace splitray
#endif
