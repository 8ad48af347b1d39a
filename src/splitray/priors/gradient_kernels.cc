#include "splitray/priors/gradient_kernels.h"

#include "splitray/core/instruction_sets.h"

// Highway includes this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "splitray/priors/gradient_kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace splitray::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// A row is taken in whole vectors, and then pixel by pixel.
constexpr hn::ScalableTag<float> kFloats;
constexpr hn::CappedTag<float, 1> kOneFloat;
constexpr auto kLanes = static_cast<Index>(hn::MaxLanes(kFloats));

template <bool kSolid>
void RecoverRow(Index cols, Index area, const float* v, float weight, FieldRow<const float> p,
                const float* lower, const float* upper, float* x) {
  const auto recover = [=](auto tag, Index i) HWY_ATTR {
    const auto at = [=](const float* row) HWY_ATTR { return hn::LoadU(tag, row + i); };
    auto divergence = at(p.right) - at(p.right - 1) + at(p.down) - at(p.down - cols);
    if constexpr (kSolid) divergence += at(p.next) - at(p.next - area);
    const auto value = hn::MulAdd(hn::Set(tag, weight), divergence, at(v));
    hn::StoreU(hn::Min(at(upper), hn::Max(at(lower), value)), tag, x + i);
  };
  Index i = 0;
  for (; i + kLanes <= cols; i += kLanes) recover(kFloats, i);
  for (; i < cols; ++i) recover(kOneFloat, i);
}

template <bool kSolid>
HWY_FLATTEN void AscendRow(Index cols, RowAndNeighbours x, Ascent ascent,
                           FieldRow<const float> from, FieldRow<float> dual, FieldRow<float> ahead,
                           DualBall inner) {
  const auto ascend = [=](auto tag, Index i, const float* beside, DualBall ball) HWY_ATTR {
    const auto at = [=](const float* row) HWY_ATTR { return hn::LoadU(tag, row + i); };
    const auto all = [=](float value) HWY_ATTR { return hn::Set(tag, value); };
    const auto to_right = at(beside) - at(x.here);
    const auto to_below = at(x.below) - at(x.here);
    const auto to_behind = kSolid ? at(x.behind) - at(x.here) : all(0);
    const auto ascended = [=](const float* start, auto slope) HWY_ATTR {
      return all(ascent.keep) * (at(start) + all(ascent.step) * slope);
    };
    const auto softened =
        all(ball.soften) * (all(ball.right) * to_right + all(ball.down) * to_below);
    const auto right = ascended(from.right, to_right - softened * all(ball.right));
    const auto down = ascended(from.down, to_below - softened * all(ball.down));
    const auto next = kSolid ? ascended(from.next, to_behind) : all(0);
    const auto along = all(ball.right) * right + all(ball.down) * down;
    auto squared_length = right * right + down * down + all(ball.harden) * along * along;
    if constexpr (kSolid) squared_length += next * next;
    auto length = hn::Sqrt(squared_length);
    auto radius = all(1);
    if (ascent.radii != nullptr) {
      const auto slope =
          hn::Sqrt(to_right * to_right + to_below * to_below + to_behind * to_behind);
      length *= hn::MulAdd(all(ascent.easing), slope, all(1));
      radius = hn::Max(at(ascent.radii), all(1e-9F));
    }
    const auto shrink = radius / hn::Max(length, radius);
    const auto store = [=](auto value, float* duals, float* aheads) HWY_ATTR {
      hn::StoreU(hn::MulAdd(all(ascent.momentum), value - at(duals), value), tag, aheads + i);
      hn::StoreU(value, tag, duals + i);
    };
    store(shrink * right, dual.right, ahead.right);
    store(shrink * down, dual.down, ahead.down);
    if constexpr (kSolid) store(shrink * next, dual.next, ahead.next);
  };
  Index i = 0;
  for (; i + kLanes < cols; i += kLanes) ascend(kFloats, i, x.here + 1, inner);
  for (; i + 1 < cols; ++i) ascend(kOneFloat, i, x.here + 1, inner);
  ascend(kOneFloat, i, x.here, {});  // On the border, the field must not point out.
}

GradientKernels CompiledGradientKernels(bool solid) {
  return solid ? GradientKernels{RecoverRow<true>, AscendRow<true>}
               : GradientKernels{RecoverRow<false>, AscendRow<false>};
}

}  // namespace
}  // namespace splitray::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace splitray {

GradientKernels GradientKernelsFor(std::string_view instruction_set, bool solid) {
  return SPLITRAY_COMPILED_FOR(instruction_set, CompiledGradientKernels)(solid);
}

}  // namespace splitray
#endif
