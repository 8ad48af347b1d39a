#pragma once

#include <algorithm>
#include <limits>

#include "splitray/core/array.h"

namespace splitray {

// Watches a positive quantity that should fall, though not at every iteration.
class StallDetector {
 public:
  StallDetector(Index patience, double least_gain) : patience_(patience), least_gain_(least_gain) {}

  // Whether the last half of the iterations, and at least `patience` of them, have failed to
  // lower the quantity by the fraction `least_gain`.
  bool Stalled(Index iteration, double value) {
    if (value < (1 - least_gain_) * record_) {
      record_ = value;
      record_iteration_ = iteration;
    }
    return iteration - record_iteration_ >= std::max(patience_, record_iteration_);
  }

 private:
  Index patience_;
  double least_gain_;
  double record_ = std::numeric_limits<double>::infinity();
  Index record_iteration_ = 0;
};

}  // namespace splitray
