#pragma once

#include <span>

namespace splitray {

// A view's first two moments. In a parallel beam, the sum is the same in every view, and the
// centroid follows a sinusoid about the axis.
struct ViewMass {
  static ViewMass Of(std::span<const float> line_integrals) {
    const auto bins = static_cast<int>(line_integrals.size());
    double sum = 0;
    double moment = 0;
#pragma omp simd reduction(+ : sum, moment)
    for (int bin = 0; bin < bins; ++bin) {
      sum += line_integrals[bin];
      moment += double{line_integrals[bin]} * bin;
    }
    return {sum, moment / sum};
  }

  double sum;
  double centroid;  // In bins.
};

}  // namespace splitray
