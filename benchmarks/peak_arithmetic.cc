#include "benchmarks/peak_arithmetic.h"

#include "splitray/core/instruction_sets.h"

// Highway includes this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "benchmarks/peak_arithmetic.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace splitray::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

double RunChains() {
  constexpr int kRounds = 1 << 22;
  constexpr int kChains = 12;  // Enough that none waits for its last result.
  constexpr hn::ScalableTag<float> kFloats;
  volatile float unknown = 0.5F;
  const auto step = hn::Set(kFloats, unknown);
  hn::Vec<decltype(kFloats)> chains[kChains];
  for (auto& chain : chains) chain = hn::Set(kFloats, unknown);
  for (int round = 0; round < kRounds; ++round) {
    for (auto& chain : chains) chain = hn::MulAdd(chain, step, step);
  }
  for (const auto& chain : chains) unknown = hn::GetLane(hn::SumOfLanes(kFloats, chain));
  return 2.0 * kChains * kRounds * static_cast<double>(hn::Lanes(kFloats));
}

}  // namespace splitray::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
double splitray::MultiplyAndAdd() { return SPLITRAY_DISPATCH(RunChains)(); }
#endif
