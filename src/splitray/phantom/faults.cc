#include <algorithm>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <random>

#include "splitray/core/error.h"
#include "splitray/core/series.h"
#include "splitray/phantom/simulate.h"
#include "splitray/scan/angles.h"
#include "splitray/scan/geometry.h"

namespace splitray {
namespace {

// A stream for each fault, so that adding one changes no other.
class FaultDice {
 public:
  enum Stream : std::uint64_t { kJitter = kMaxViews, kGains, kSpots, kDeadViews, kWander };

  FaultDice(std::uint64_t seed, Stream stream) {
    std::seed_seq seeds = {seed, seed >> 32, std::uint64_t{stream}};
    engine_.seed(seeds);
  }

  double Normal() { return boost::random::normal_distribution<double>()(engine_); }
  double Uniform() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }
  Index Below(Index count) { return static_cast<Index>(Uniform() * static_cast<double>(count)); }

 private:
  std::mt19937_64 engine_;
};

// Each adds from a tenth of the open beam's light to three times that light.
void AddSpots(double share, double mu, FaultDice dice, Image& sinogram) {
  constexpr Index kWidest = 3;
  const auto count =
      std::lround(share * static_cast<double>(sinogram.values.size()) * 2 / (1 + kWidest));
  for (Index spot = 0; spot < count; ++spot) {
    const Index view = dice.Below(sinogram.rows);
    const Index first = dice.Below(sinogram.cols);
    const Index end = std::min(first + 1 + dice.Below(kWidest), sinogram.cols);
    const double light = 0.1 * std::pow(30, dice.Uniform());
    for (Index bin = first; bin < end; ++bin) {
      float& ray = sinogram(view, bin);
      ray = static_cast<float>(-std::log(std::exp(-mu * ray) + light) / mu);
    }
  }
}

// What is left is the dark's noise, at about a thousandth of the beam.
void KillViews(Index count, double mu, FaultDice dice, Image& sinogram) {
  constexpr double kDarkNoise = 1e-3;
  if (count >= sinogram.rows) {
    throw InputError("--dead-views is {}, but there are only {} views; leave some", count,
                     sinogram.rows);
  }
  const Index first = dice.Below(sinogram.rows - count + 1);
  for (Index view = first; view < first + count; ++view) {
    for (float& ray : sinogram.row(view))
      ray =
          static_cast<float>(-std::log(kDarkNoise * std::max(std::abs(dice.Normal()), 0.05)) / mu);
  }
}

}  // namespace

void FaultOptions::Validate() const {
  RequireWithin("--spots", spots, 0, 0.5);
  RequireWithin("--column-gains", column_gains, 0, 1);
  RequireWithin("--beam-fade", beam_fade, 0, 0.99);
  RequireWithin("--dead-views", static_cast<double>(dead_views), 0, kMaxViews);
  RequireWithin("--jitter", jitter, 0, 100);
  RequireWithin("--wander", wander, 0, 100);
}

Series DrawJitter(double sigma, const Series& angles, std::uint64_t seed) {
  FaultDice dice(seed, FaultDice::kJitter);
  Series shifts(angles.size());
  for (double& shift : shifts) shift = sigma * dice.Normal();
  return WithoutHarmonics(shifts, angles, 1);
}

Series DrawWander(double sigma, Index views, std::uint64_t seed) {
  FaultDice dice(seed, FaultDice::kWander);
  Series shifts(views);
  for (double& shift : shifts) shift = sigma * dice.Normal();
  return ToSeries(AsArray(shifts) - MeanOf(shifts));
}

void AddFaults(const FaultOptions& faults, double mu, std::uint64_t seed, Image& sinogram) {
  if (faults.column_gains > 0 || faults.beam_fade > 0) {
    FaultDice dice(seed, FaultDice::kGains);
    Series offsets(sinogram.cols);
    for (double& offset : offsets) offset = faults.column_gains * dice.Normal();
    for (Index view = 0; view < sinogram.rows; ++view) {
      const double done =
          static_cast<double>(view) / std::max(static_cast<double>(sinogram.rows - 1), 1.0);
      const double level = -std::log(1 - faults.beam_fade * done);
      for (Index bin = 0; bin < sinogram.cols; ++bin)
        sinogram(view, bin) += static_cast<float>((offsets[bin] + level) / mu);
    }
  }
  AddSpots(faults.spots, mu, {seed, FaultDice::kSpots}, sinogram);
  if (faults.dead_views > 0)
    KillViews(faults.dead_views, mu, {seed, FaultDice::kDeadViews}, sinogram);
}

}  // namespace splitray
