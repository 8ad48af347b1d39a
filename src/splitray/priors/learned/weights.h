#pragma once

// The learned prior's weights. scripts/fit-prior writes them to data/learned-prior, from where they
// are built into the library.

#include <array>

#include "splitray/priors/learned/gate_kernels.h"
#include "splitray/priors/regularizer.h"

namespace splitray {

// Those that suit one scan. Every bias, and the logarithm of every knee, is linear in the density
// of the views, the width of a bin, the noise's spectrum and the strength of the edges.
struct LearnedWeights {
  static constexpr size_t kLevels = 4;

  explicit LearnedWeights(const PriorDomain& domain);

  std::array<Gates, kLevels> levels;  // The finest first.
  // A pixel's weight of total variation is ½·sigmoid(its first cue + `variation_bias`).
  float variation_bias;
  float easing;  // As in LocalVariation.
};

}  // namespace splitray
