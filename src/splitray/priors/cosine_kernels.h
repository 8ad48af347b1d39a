#pragma once

// The inner loop of the cosine frame, compiled once for each instruction set.

#include <array>
#include <string_view>

#include "splitray/core/array.h"

namespace splitray {

// A tile of a plane, with room for a margin and for whole vectors.
struct FrameTile {
  static constexpr Index kTaps = 5;
  static constexpr Index kMargin = kTaps - 1;  // How far a pixel's result reaches.
  static constexpr Index kRows = 64;
  static constexpr Index kColumns = 128;
  static constexpr Index kStride = kColumns + 32;
  static constexpr Index kValues = (kRows + 2 * kMargin) * kStride;

  Index rows;
  Index columns;
};

// A coefficient c is clipped to ±max(threshold − kEasing·|c|, kLeastShare·threshold).
struct BandThresholds {
  static constexpr float kEasing = 0.06F;
  static constexpr float kLeastShare = 0.25F;

  float lowest;  // Of the band that is low along both axes.
  float others;
};

using SliceTaps = std::array<float, 3>;

struct CosineKernels {
  // clipped = Wᵀ clip(W·padded), for the 25 bands of the frame W. The tile begins after the margins
  // in `padded`, and at once in `clipped`. All three arrays hold kValues finite numbers.
  void (*clip_bands)(FrameTile tile, BandThresholds thresholds, const float* padded, float* scratch,
                     float* clipped);
  // mixed = Σ taps[k]·planes[k], over whole rows of a tile.
  void (*mix_planes)(Index count, SliceTaps taps, std::array<const float*, 3> planes, float* mixed);
};

CosineKernels CosineKernelsFor(std::string_view instruction_set);

}  // namespace splitray
