#include "splitray/core/instruction_sets.h"

#include <hwy/targets.h>

#include <cstdint>
#include <cstdlib>

#include "splitray/core/names.h"

namespace splitray {
namespace {

constexpr Named<std::int64_t> kWideTargets[] = {
    {"avx512", HWY_AVX3}, {"avx2", HWY_AVX2}, {"sse4", HWY_SSE4}};

}  // namespace

const std::vector<std::string_view>& SupportedInstructionSets() {
  static const std::vector<std::string_view> kSupported = [] {
    std::vector<std::string_view> names;
    for (const auto& [name, target] : kWideTargets) {
      if ((hwy::SupportedTargets() & HWY_TARGETS & target) != 0) names.push_back(name);
    }
    // Every 64-bit ARM has NEON, so there it is the baseline.
    names.emplace_back(HWY_ARCH_ARM_A64 && HWY_STATIC_TARGET == HWY_NEON ? "neon" : "portable");
    return names;
  }();
  return kSupported;
}

std::string_view DefaultInstructionSet() {
  const char* const wanted = std::getenv("SPLITRAY_INSTRUCTION_SET");
  if (wanted == nullptr || *wanted == 0) return SupportedInstructionSets().front();
  for (const std::string_view name : SupportedInstructionSets()) {
    if (SameButForCase(name, wanted)) return name;
  }
  RefuseName("SPLITRAY_INSTRUCTION_SET for this CPU", wanted, SupportedInstructionSets());
}

size_t PlaceOfInstructionSet(std::string_view name) {
  return std::ranges::find(kWideTargets, name, &Named<std::int64_t>::name) - kWideTargets;
}

}  // namespace splitray
