#pragma once

// All vector code is Highway's. A file of it is compiled once for each instruction set, and one of
// the copies is picked at run time.

#include <array>
#include <string_view>
#include <vector>

namespace splitray {

// The names of those that this CPU can run, the fastest first and the baseline last.
const std::vector<std::string_view>& SupportedInstructionSets();

// The fastest, unless the environment variable SPLITRAY_INSTRUCTION_SET names another.
std::string_view DefaultInstructionSet();

// Its place in the list of SPLITRAY_COMPILED_FOR.
size_t PlaceOfInstructionSet(std::string_view name);

// The copy of a function of HWY_NAMESPACE that was compiled for a supported instruction set.
#define SPLITRAY_COMPILED_FOR(name, function)                                          \
  (std::array<decltype(&HWY_STATIC_DISPATCH(function)), 4>{                            \
      HWY_CHOOSE_AVX3(function), HWY_CHOOSE_AVX2(function), HWY_CHOOSE_SSE4(function), \
      &HWY_STATIC_DISPATCH(function)}[PlaceOfInstructionSet(name)])

#define SPLITRAY_DISPATCH(function) SPLITRAY_COMPILED_FOR(DefaultInstructionSet(), function)

}  // namespace splitray
