#pragma once

// Eight values that go through the same arithmetic. Code on them reads as scalar code does, and the
// compiler gives it the widest registers that the function's target has (SPLITRAY_VECTOR_CLONES).

#include <cstring>

#include "splitray/core/array.h"

// A helper must be inlined to be compiled for its caller's target. No Lanes then crosses a call, so
// the warning that the targets pass them differently does not apply.
#define SPLITRAY_INLINE __attribute__((always_inline)) inline
#pragma GCC diagnostic ignored "-Wpsabi"

namespace splitray {

inline constexpr Index kLaneCount = 8;
using Lanes = float __attribute__((vector_size(kLaneCount * sizeof(float))));

SPLITRAY_INLINE Lanes LoadLanes(const float* first) {
  Lanes lanes;
  std::memcpy(&lanes, first, sizeof(lanes));
  return lanes;
}

// Two values, four times over. Given them as floats, GCC would build the vector on the stack, and
// its load would stall on those stores.
SPLITRAY_INLINE Lanes RepeatedPair(const float* first) {
  using Pairs = double __attribute__((vector_size(sizeof(Lanes))));
  double pair = 0;
  std::memcpy(&pair, first, sizeof(pair));
  return reinterpret_cast<Lanes>(Pairs{pair, pair, pair, pair});
}

SPLITRAY_INLINE void StoreLanes(const Lanes& lanes, float* first) {
  std::memcpy(first, &lanes, sizeof(lanes));
}

SPLITRAY_INLINE void AddLanes(const Lanes& lanes, float* first) {
  StoreLanes(LoadLanes(first) + lanes, first);
}

}  // namespace splitray
