#pragma once

// The standards by which every step of calibration weighs what it sees. A step acts on what is both
// plain and harmful. It should need no threshold of its own for either, only for its own physics.

#include <cmath>
#include <span>

#include "splitray/core/statistics.h"

namespace splitray {

struct Estimate {
  double value;
  double error;  // One standard error. It is above 0.
};

// Their mean, each weighted by its error.
inline Estimate Combined(std::span<const Estimate> estimates) {
  double weighted_sum = 0;
  double total_weight = 0;
  for (const auto& [value, error] : estimates) {
    weighted_sum += value / Square(error);
    total_weight += 1 / Square(error);
  }
  return {weighted_sum / total_weight, 1 / std::sqrt(total_weight)};
}

// What is plain.

// Chance strays by this many standard errors once in 30,000 trials, which is rare enough to act on.
inline constexpr double kPlainErrors = 4;
// And by this many once in 40, which is rare enough to hold back on.
inline constexpr double kDoubtfulErrors = 2;

// The same rarity, for the largest of many trials.
inline double PlainErrorsAmong(double trials) {
  return std::sqrt(Square(kPlainErrors) + 2 * std::log(std::max(trials, 1.0)));
}

// Where the noise has no model, two sizes differ plainly by this factor.
inline constexpr double kPlainFactor = 2;
// A size is well above another by this factor, which the error of a noise's level does not reach.
inline constexpr double kClearFactor = 1.25;
// What keeps under this share of its usual size is gone, and not merely weaker.
inline constexpr double kRemnant = 0.2;

// The least plain ratio of two robust σs, each of `count` values. The logarithm of such a σ has a
// variance of 1.36 / count.
inline double PlainRatioOfSigmas(double count) {
  return std::max(std::exp(kPlainErrors * std::sqrt(2 * 1.36 / count)), kClearFactor);
}

// The σ of the part of some sizes that is noise, where many may be 0 and a few are faults.
inline double SigmaOfSizes(std::vector<double> sizes) {
  return Quantile(std::move(sizes), 0.9) / 1.645;  // As for a normal distribution.
}

// What is harmful. The first three are shares of the peak of the line integrals.

// An error that all views share changes the image's values by about as much, which no eye sees.
inline constexpr double kHarmlessShare = 0.01;
// One that differs between views or columns draws streaks or rings, and so shows sooner.
inline constexpr double kHarmlessChange = 0.002;
// A ray that is darker lies in the shadow. The errors of flats leave less than this in the air.
inline constexpr double kShadowShare = 0.05;
// In bins. It blurs an edge by half of what a bin's own width does.
inline constexpr double kHarmlessShift = 0.15;

// What can be judged.

// With fewer, a median is no defence against a run of faulty ones.
inline constexpr Index kLeastViews = 8;
// With fewer, an object's outline cannot be told from its detail.
inline constexpr Index kLeastBins = 16;
// A feature lasts for this many bins, and a stray ray does not.
inline constexpr Index kLeastRun = 3;
// The detector and the pixels spread a sharp edge over this many bins.
inline constexpr Index kEdgeBins = 2;
// Over a narrower span, the object's features keep to their columns, and a wrong axis is much the
// same as an object that lies elsewhere.
inline constexpr double kLeastDegrees = 90;
// Spots and faulty pixels are on no more than this share of the rays.
inline constexpr double kStrayShare = 0.02;

// Of the line integrals. No few rays can set it.
template <typename Values>
double PeakOf(const Eigen::ArrayBase<Values>& values) {
  return SampledQuantile(values, 1 - kStrayShare / 4);
}

// What it may cost.

// So many samples give a σ to within a twentieth, and more would only take time.
inline constexpr Index kEnoughSamples = 192;
// The same for a quantile that only a tenth of them exceed.
inline constexpr std::uint32_t kEnoughForTail = 2048;
// Searches end once they settle. This ends one that never does.
inline constexpr int kMostRounds = 12;
// Larger reads are no faster, and would count against the memory.
inline constexpr Index kValuesPerRead = 1 << 21;
// Fewer would not repay the handing of a task to a thread.
inline constexpr Index kViewsPerTask = 32;

}  // namespace splitray
