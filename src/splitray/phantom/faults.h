#pragma once

// The faults of a real detector, for a simulated scan.

#include <cstdint>
#include <vector>

#include "splitray/core/array.h"

namespace splitray {

// Each is 0 for none.
struct FaultOptions {
  void Validate() const;

  double spots = 0;         // The share of the rays that bright spots cover, 1 to 3 bins at a time.
  double column_gains = 0;  // The σ of the logarithm of each column's gain.
  double beam_fade = 0;     // The share of the beam that is lost by the last view.
  Index dead_views = 0;     // How many have no beam.
  double jitter = 0;        // The σ, in bins, of each view's shift.
};

// By how many bins each view strays. The shifts have no constant part and no sinusoid, which would
// only move the axis and the object.
std::vector<double> DrawJitter(double sigma, const std::vector<double>& angles, std::uint64_t seed);

// Adds the other faults to line integrals p, whose counts go as exp(−mu·p).
void AddFaults(const FaultOptions& faults, double mu, std::uint64_t seed, Image& sinogram);

}  // namespace splitray
