#pragma once

#include <limits>

#include "splitray/core/array.h"

namespace splitray {

// Coarse voxels and few passes leave errors of their own, of which a wrong change can remove up to
// this share.
inline constexpr double kLeastGain = 0.05;

// How well a pilot's image predicts the views that were held back from it.
struct Prediction {
  // From the errors in those views and in the others, as (line, bin) in units of the noise.
  static Prediction From(const Image& held_out, const Image& given);

  // The sum of the squared errors.
  double Misfit() const;
  // The share of the incumbent's misfit that this one removes.
  double GainOver(const Prediction& incumbent) const;
  // The one rule: whether that is more than noise explains, and at least `least_gain`.
  bool Beats(const Prediction& incumbent, double least_gain = kLeastGain) const;
  // Whether the two differ by so much that a right one would surely beat the other.
  bool CanBeToldFrom(const Prediction& other) const;

  Image errors;      // Smoothed. They are empty if no instrument could be like the guess.
  double noise = 0;  // Their σ, before they were smoothed.
  // The RMS error in the views that were given, over what noise alone would leave.
  double residual = std::numeric_limits<double>::infinity();
};

}  // namespace splitray
