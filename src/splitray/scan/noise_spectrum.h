#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace splitray {

// How a scan's noise differs from white noise of one σ.
struct NoiseSpectrum {
  static constexpr std::ptrdiff_t kBands = 9;
  // The middles and the edges of the bands, in cycles a bin.
  static constexpr std::array<double, kBands> kFrequencies = {0.02,  0.0525, 0.09,  0.135, 0.19,
                                                              0.255, 0.325,  0.395, 0.465};
  static constexpr std::array<double, kBands + 1> kEdges = {0,    0.035, 0.07, 0.11, 0.16,
                                                            0.22, 0.29,  0.36, 0.43, 0.5};

  // The mean over all frequencies, of the power times gain(k).
  template <typename Gain>
  double MeanPower(Gain gain) const {
    double mean = 0;
    for (size_t band = 0; band < power.size(); ++band)
      mean += 2 * (kEdges[band + 1] - kEdges[band]) * power[band] * gain(kFrequencies[band]);
    return mean;
  }
  double MeanPower() const {
    return MeanPower([](double) { return 1; });
  }

  // Between the bands, its logarithm is interpolated.
  double PowerAt(double k) const {
    size_t below = 0;
    while (below + 2 < power.size() && kFrequencies[below + 1] < k) ++below;
    const double share =
        (k - kFrequencies[below]) / (kFrequencies[below + 1] - kFrequencies[below]);
    return power[below] * std::pow(power[below + 1] / power[below], std::clamp(share, 0.0, 1.0));
  }

  // Along the detector, over σ². It includes the detail that pixels cannot fit.
  std::array<double, kBands> power = {1, 1, 1, 1, 1, 1, 1, 1, 1};
  // That detail, at any frequency. It is 1/32 of the mean square of the second differences.
  static constexpr double kEdgeShare = 1.0 / 32;
  double edges = kEdgeShare;
  // The variance of a ray goes as exp(growth·b) with its line integral b, beyond what its own σ
  // says. Counts say so themselves, but line integrals have lost them.
  double growth = 0;
  // Of the noise in neighbouring rows, at low frequencies. It is measured on each block.
  double row_correlation = 0;
};

}  // namespace splitray
