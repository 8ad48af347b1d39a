#include "splitray/prepare/detector/noise_colour.h"

#include <numbers>

#include "splitray/prepare/calibration.h"
#include "splitray/scan/angles.h"
#include "tests/simulated.h"

namespace splitray {
namespace {

// The gain of the taps q^|i|, which have this standard deviation.
double GainOfBlur(double width, double k) {
  return 1 / (1 + Square(width) * (1 - std::cos(2 * std::numbers::pi * k)));
}

TEST(NoiseColour, FollowsTheDetectorsBlur) {
  const PreparedScan scan(Simulated("smooth", 256, 200, {.photons = 500, .detector_blur = 1}), {});
  const NoiseSpectrum& spectrum = scan.Sample().spectrum;
  for (const double k : {0.1, 0.25, 0.45}) {
    EXPECT_NEAR(spectrum.PowerAt(k) / spectrum.PowerAt(0.02) / Square(GainOfBlur(1, k)), 1, 0.2)
        << k;
  }
  EXPECT_GT(scan.calibration().noise_blur, 1.3);
}

TEST(NoiseColour, IsWhiteAtItsTrueLevelWhateverTheViews) {
  constexpr double kSigma = 0.5;
  Random random(2);
  Series scattered(150);
  for (double& angle : scattered) angle = random.Uniform(0, 720);
  for (const Series& angles :
       {AngleRange{}.Spread(48), AngleRange{0, 120}.Spread(100), scattered}) {
    // One scan of few views shows the level to within about 15%.
    constexpr int kScans = 6;
    Eigen::Array3d sigmas = Eigen::Array3d::Zero();
    for (unsigned seed = 1; seed <= kScans; ++seed) {
      const PreparedScan scan(Simulate(*OpenPhantom("foam"), Geometry::Centered(256, angles),
                                       {.photons = 0, .gaussian_noise = kSigma, .seed = seed}),
                              {});
      const NoiseSpectrum& spectrum = scan.Sample().spectrum;
      const Eigen::Array3d power(spectrum.PowerAt(0.02), spectrum.PowerAt(0.2),
                                 spectrum.PowerAt(0.45));
      sigmas += (power - spectrum.edges).sqrt() * scan.Sample().noise / kScans;
      EXPECT_EQ(scan.calibration().noise_blur, 1);
    }
    EXPECT_LT((sigmas / kSigma - 1).abs().maxCoeff(), 0.2) << angles.size() << " views: " << sigmas;
  }
}

TEST(NoiseColour, GrowsInTheShadowOnlyIfPhotonsWereCounted) {
  const auto growth_to_peak = [](const NoiseOptions& noise) {
    const Scan sample = PreparedScan(Simulated("smooth", 256, 120, noise), {}).Sample();
    return sample.spectrum.growth *
           SinogramOf(Simulated("smooth", 256, 120, {.photons = 0})).values.maxCoeff();
  };
  EXPECT_NEAR(growth_to_peak({.peak_attenuation = 2}), 2, 0.3);
  EXPECT_NEAR(growth_to_peak({.photons = 0, .gaussian_noise = 1}), 0, 0.3);
}

TEST(NoiseColour, IsSharedByRowsOnlyBehindABlur) {
  const auto correlation = [](double blur) {
    const PreparedScan scan(
        SimulateSlices(*OpenPhantom("smooth"), Geometry::Centered(128, AngleRange{}.Spread(90)), 8,
                       {.detector_blur = blur}),
        {});
    std::vector<Scan> rows = scan.Load({0, 8});
    MeasureNoiseOfBlock(rows, 360);
    return rows.front().spectrum.row_correlation;
  };
  EXPECT_LT(correlation(0), 0.15);
  EXPECT_NEAR(correlation(1.5), 0.72, 0.12);  // That of the taps q^|i| is 2q/(1 + q²).
}

TEST(NoiseColour, TakesItsLevelFromAGivenSigma) {
  const RawScan raw = Simulated("smooth", 128, 90, {.photons = 0, .gaussian_noise = 0.5});
  for (const double sigma : {0.1, 0.5, 3.0})
    EXPECT_NEAR(PreparedScan(raw, {.noise = sigma}).Sample().spectrum.MeanPower(), 1, 1e-9);
}

}  // namespace
}  // namespace splitray
