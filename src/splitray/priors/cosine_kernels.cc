#include "splitray/priors/cosine_kernels.h"

#include <array>

#include "splitray/core/instruction_sets.h"

// Highway includes this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "splitray/priors/cosine_kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace splitray::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using FloatTag = hn::CappedTag<float, 16>;
using Floats = hn::Vec<FloatTag>;

constexpr FloatTag kFloats;
constexpr auto kLanes = static_cast<Index>(hn::MaxLanes(kFloats));
constexpr Index kStride = FrameTile::kStride;
constexpr Index kMargin = FrameTile::kMargin;

// Filter k has the taps √2·cos(πk(j + ½)/5)/5, and filter 0 has 1/5. These are all their sizes.
constexpr float kFlat = 0.2F;
constexpr float kCos0 = 0.28284271F;
constexpr float kCos18 = 0.26899940F;
constexpr float kCos36 = 0.22882456F;
constexpr float kCos54 = 0.16625078F;
constexpr float kCos72 = 0.08740320F;

using Taps = std::array<float, FrameTile::kTaps>;
constexpr std::array<Taps, FrameTile::kTaps> kFilters = {{
    {kFlat, kFlat, kFlat, kFlat, kFlat},
    {kCos18, kCos54, 0, -kCos54, -kCos18},
    {kCos36, -kCos72, -kCos0, -kCos72, kCos36},
    {kCos54, -kCos18, 0, kCos18, -kCos54},
    {kCos72, -kCos36, kCos0, -kCos36, kCos72},
}};

HWY_INLINE Floats Times(float factor, Floats x) { return hn::Mul(hn::Set(kFloats, factor), x); }

HWY_INLINE Floats PlusTimes(Floats sum, float factor, Floats x) {
  return hn::MulAdd(hn::Set(kFloats, factor), x, sum);
}

// Σ taps[j]·first[j·step], in each lane.
HWY_INLINE Floats Filtered(const Taps& taps, const float* first, Index step) {
  Floats sum = Times(taps[0], hn::LoadU(kFloats, first));
#pragma GCC unroll 4
  for (Index j = 1; j < FrameTile::kTaps; ++j)
    sum = PlusTimes(sum, taps[j], hn::LoadU(kFloats, first + j * step));
  return sum;
}

HWY_INLINE Floats Clipped(Floats coefficient, float threshold) {
  const Floats size = hn::Abs(coefficient);
  const Floats limit =
      hn::Max(PlusTimes(hn::Set(kFloats, threshold), -BandThresholds::kEasing, size),
              hn::Set(kFloats, BandThresholds::kLeastShare * threshold));
  return hn::CopySignToAbs(hn::Min(size, limit), coefficient);
}

// Five rows of a strip, or what their clipped coefficients give back to them.
using Window = std::array<Floats, FrameTile::kTaps>;

// Each filter is even or odd, which halves the products.
HWY_INLINE Window ClipWindow(const Window& x, BandThresholds thresholds) {
  const Floats outer_sum = hn::Add(x[0], x[4]);
  const Floats inner_sum = hn::Add(x[1], x[3]);
  const Floats outer_step = hn::Sub(x[0], x[4]);
  const Floats inner_step = hn::Sub(x[1], x[3]);
  const auto even = [&](const Taps& taps) HWY_ATTR {
    return PlusTimes(PlusTimes(Times(taps[0], outer_sum), taps[1], inner_sum), taps[2], x[2]);
  };
  const auto odd = [&](const Taps& taps) HWY_ATTR {
    return PlusTimes(Times(taps[0], outer_step), taps[1], inner_step);
  };
  const Floats c0 = Clipped(even(kFilters[0]), thresholds.lowest);
  const Floats c1 = Clipped(odd(kFilters[1]), thresholds.others);
  const Floats c2 = Clipped(even(kFilters[2]), thresholds.others);
  const Floats c3 = Clipped(odd(kFilters[3]), thresholds.others);
  const Floats c4 = Clipped(even(kFilters[4]), thresholds.others);

  const auto even_part = [&](int tap) HWY_ATTR {
    return PlusTimes(PlusTimes(Times(kFlat, c0), kFilters[2][tap], c2), kFilters[4][tap], c4);
  };
  const auto odd_part = [&](int tap) HWY_ATTR {
    return PlusTimes(Times(kFilters[1][tap], c1), kFilters[3][tap], c3);
  };
  return {hn::Add(even_part(0), odd_part(0)), hn::Add(even_part(1), odd_part(1)), even_part(2),
          hn::Sub(even_part(1), odd_part(1)), hn::Sub(even_part(0), odd_part(0))};
}

// Filters a strip, one vector wide, along its rows. A window then slides down it, in registers, and
// so do the sums for the rows that the window has yet to leave.
void ClipStrip(Index rows, const Taps along_row, BandThresholds thresholds, const float* padded,
               float* band) {
  const auto row = [&](Index r) HWY_ATTR { return Filtered(along_row, padded + r * kStride, 1); };
  const Floats zero = hn::Zero(kFloats);
  Window window = {zero, row(0), row(1), row(2), row(3)};
  Window sums = {zero, zero, zero, zero, zero};
  for (Index top = 0; top < rows + kMargin; ++top) {
    window = {window[1], window[2], window[3], window[4], row(top + kMargin)};
    const Window given = ClipWindow(window, thresholds);
    sums = {hn::Add(sums[1], given[0]), hn::Add(sums[2], given[1]), hn::Add(sums[3], given[2]),
            hn::Add(sums[4], given[3]), given[4]};
    hn::StoreU(sums[0], kFloats, band + top * kStride);
  }
}

// Adds the transpose of the filter along the rows.
void AddAlongRows(FrameTile tile, const Taps along_row, const float* band, bool first,
                  float* sums) {
  for (Index row = 0; row < tile.rows; ++row) {
    for (Index i = row * kStride; i < row * kStride + tile.columns; i += kLanes) {
      const Floats part = Filtered(along_row, band + i + kMargin * (kStride + 1), -1);
      hn::StoreU(first ? part : hn::Add(hn::LoadU(kFloats, sums + i), part), kFloats, sums + i);
    }
  }
}

}  // namespace

void ClipTile(FrameTile tile, BandThresholds thresholds, const float* padded, float* scratch,
              float* clipped) {
  for (size_t k = 0; k < kFilters.size(); ++k) {
    if (k > 0) thresholds.lowest = thresholds.others;
    for (Index column = 0; column < tile.columns + kMargin; column += kLanes)
      ClipStrip(tile.rows, kFilters[k], thresholds, padded + column, scratch + column);
    AddAlongRows(tile, kFilters[k], scratch, k == 0, clipped);
  }
}

void MixPlanes(Index count, SliceTaps taps, std::array<const float*, 3> planes, float* mixed) {
  for (Index i = 0; i < count; i += kLanes) {
    Floats sum = hn::Zero(kFloats);
    for (size_t k = 0; k < taps.size(); ++k)
      sum = hn::MulAdd(hn::Set(kFloats, taps[k]), hn::LoadU(kFloats, planes[k] + i), sum);
    hn::StoreU(sum, kFloats, mixed + i);
  }
}

CosineKernels CompiledCosineKernels() { return {ClipTile, MixPlanes}; }

}  // namespace splitray::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace splitray {

CosineKernels CosineKernelsFor(std::string_view instruction_set) {
  return SPLITRAY_COMPILED_FOR(instruction_set, CompiledCosineKernels)();
}

}  // namespace splitray
#endif
