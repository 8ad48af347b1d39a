#include "splitray/projectors/kernels.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <span>

#include "splitray/core/names.h"

// Highway includes this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "splitray/projectors/kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace splitray::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using FloatTag = hn::CappedTag<float, kMaxLanes>;
using IntTag = hn::RebindToSigned<FloatTag>;
using Floats = hn::Vec<FloatTag>;
using Ints = hn::Vec<IntTag>;

constexpr FloatTag kFloats;
constexpr IntTag kInts;
constexpr int kLanes = static_cast<int>(hn::MaxLanes(kFloats));

HWY_INLINE Floats LoadWindow(const float* first) {
  Floats window = hn::LoadU(kFloats, first);
#if HWY_TARGET == HWY_AVX2
  // Keeps the load apart from the permute: fused, they cost the projector 10% on AMD's Zen 3.
  asm("" : "+x"(window.raw));
#endif
  return window;
}

#include "splitray/projectors/fan_kernels-inl.h"
#include "splitray/projectors/parallel_kernels-inl.h"
// After the fan's, whose helpers it shares.
#include "splitray/projectors/cone/cone_kernels-inl.h"

}  // namespace

Kernels NamedKernels(std::string_view name) {
  return {name,          kLanes,        Project,         Backproject,
          ProjectBundle, ScatterBundle, ProjectConeTile, BackprojectConeTile};
}

}  // namespace splitray::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace splitray {

const std::vector<Kernels>& SupportedKernels() {
  static const std::vector<Kernels> kSupported = [] {
    std::vector<Kernels> kernels;
    const auto offer = [&](std::string_view name, std::int64_t target,
                           Kernels (*compiled)(std::string_view)) {
      if (compiled != nullptr && (hwy::SupportedTargets() & target) != 0) {
        kernels.push_back(compiled(name));
      }
    };
    offer("avx512", HWY_AVX3, HWY_CHOOSE_AVX3(NamedKernels));
    offer("avx2", HWY_AVX2, HWY_CHOOSE_AVX2(NamedKernels));
    offer("sse4", HWY_SSE4, HWY_CHOOSE_SSE4(NamedKernels));
    // Every 64-bit ARM has NEON, so there it is the baseline.
    kernels.push_back(HWY_STATIC_DISPATCH(NamedKernels)(
        HWY_ARCH_ARM_A64 && HWY_STATIC_TARGET == HWY_NEON ? "neon" : "portable"));
    return kernels;
  }();
  return kSupported;
}

const Kernels& DefaultKernels() {
  const char* const wanted = std::getenv("SPLITRAY_INSTRUCTION_SET");
  if (wanted == nullptr || *wanted == 0) return SupportedKernels().front();
  return FindNamed(SupportedKernels(), "SPLITRAY_INSTRUCTION_SET for this CPU", wanted);
}

}  // namespace splitray
#endif
