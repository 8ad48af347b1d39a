#pragma once

#include <cstdint>
#include <optional>

#include "splitray/phantom/faults.h"
#include "splitray/phantom/phantom.h"
#include "splitray/scan/scan_geometry.h"

namespace splitray {

struct NoiseOptions {
  void Validate() const;

  // Poisson noise: the mean count of a ray through air. 0 for none.
  double photons = 1e4;
  // Counts are photons·exp(−μp) for the line integral p, with μ such that μp peaks at this value.
  // Unset, μ = 1: the phantom's values are taken as physical attenuation.
  std::optional<double> peak_attenuation = 2;
  // Gaussian noise, added to the line integrals. 0 for none.
  double gaussian_noise = 0;
  std::uint64_t seed = 1;
  FaultOptions faults;
};

// With the faults, except for the jitter, which Simulate gives the rays themselves.
void AddNoise(const NoiseOptions& options, Image& sinogram);

// A scan of line integrals that carries its geometry and its truth. It has the phantom's natural
// depth, or this many detector rows.
RawScan Simulate(const Phantom& phantom, const Geometry& geometry, const NoiseOptions& noise);
RawScan SimulateSlices(const Phantom& phantom, const Geometry& geometry, Index depth,
                       const NoiseOptions& noise);
RawScan SimulateCone(const Phantom& phantom, const ConeGeometry& cone, const NoiseOptions& noise);
// Either of those two. A cone has its own depth.
RawScan SimulateScan(const Phantom& phantom, const ScanGeometry& geometry, Index depth,
                     const NoiseOptions& noise);

}  // namespace splitray
