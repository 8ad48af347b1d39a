#pragma once

// The inner loop of the learned prior, compiled once for each instruction set.

#include <string_view>

#include "splitray/core/array.h"

namespace splitray {

// One level's network. From a patch's cosine coefficients c and its cues, it finds what to cut:
//
//   a = |c| / (|c| + knee)
//   h = relu(sense·a + heed·cues + sense_bias);   h += relu(mix·h + mix_bias)
//   odds = relu(1 + (gate·h + gate_bias − spare·a)/8)⁸,  which is a cheap exponential
//   cut = c·odds / (1 + odds);   cues += tell·h
struct Gates {
  static constexpr Index kSide = 6;        // Of a patch. Patches lie 2 pixels apart,
  static constexpr Index kSolidDepth = 4;  // and in a block, 2 slices.
  static constexpr Index kHidden = 32;
  static constexpr Index kCues = 8;

  Eigen::MatrixXf sense_and_heed;  // Side by side.
  Eigen::MatrixXf mix;
  Eigen::MatrixXf gate;
  Eigen::MatrixXf tell;
  Vector<float> knee;
  Vector<float> spare;
  Vector<float> sense_bias;
  Vector<float> mix_bias;
  Vector<float> gate_bias;
};

// A row of patches, as lines that have room for whole vectors.
struct PatchLines {
  static constexpr Index kRoom = 32;  // In patches.

  PatchLines(Index depth, Index patch_count)
      : patches(patch_count),
        pixels(Array2D::Zero(depth * Gates::kSide, 2 * (patches + kRoom) + Gates::kSide)),
        cut(pixels.rows(), pixels.cols()),
        cues(Gates::kCues, patches + kRoom) {}

  Index patches;
  // (slice and row within a patch, column). Patch p begins at column 2p.
  Array2D pixels;
  Array2D cut;
  Array2D cues;
};

// Adds each patch's cut to `cut`, with a taper whose overlaps sum to 1, and updates the cues.
using GateKernel = void (*)(const Gates& gates, PatchLines& lines);

GateKernel GateKernelFor(std::string_view instruction_set, bool solid);

}  // namespace splitray
