#include "tests/simulated.h"

namespace splitray {
namespace {

TEST(PreparedScan, TakesLogarithmsAndMasksDeadRays) {
  constexpr float kNan = std::numeric_limits<float>::quiet_NaN();
  const auto row = [](std::vector<float> values, Index frames) {
    return InMemory({frames, 1, 6}, Eigen::Map<Vector<float>>(values.data(), 6 * frames));
  };
  const RawScan raw = {.projections = row({60, 10, kNan, 50, 35, 20}, 1),
                       .flats = row({100, 110, 110, 10, 110, kNan, 120, 110, 110, 10, 110, 110}, 2),
                       .darks = row({10, 10, 10, 10, 10, 10}, 1),
                       .angles = {0}};
  const Scan scan = PreparedScan(raw, {}).Load(0);
  const auto near = [](double value) {
    return testing::FloatNear(static_cast<float>(value), 1e-6F);
  };
  const double half = std::log(2);
  EXPECT_THAT(scan.sinogram.values,
              ElementsAre(near(half), near(1.25 * half), near(1.5 * half), near(1.75 * half),
                          near(2 * half), near(std::log(10))));
  EXPECT_EQ(scan.LiveRays(), 3);
  EXPECT_NEAR(scan.inverse_sigma(0, 0) / scan.inverse_sigma(0, 4), std::sqrt(2), 1e-6);
}

TEST(PreparedScan, EstimatesTheNoise) {
  for (const double sigma : {0.3, 2.0}) {
    const RawScan raw = Simulated("smooth", 256, 90, {.photons = 0, .gaussian_noise = sigma});
    EXPECT_NEAR(PreparedScan(raw, {}).Load(0).noise, sigma, 0.08 * sigma);
  }
}

TEST(PreparedScan, OneWildRayDoesNotSetTheNoise) {
  const RawScan raw = Simulated("smooth", 128, 90, {.photons = 0, .gaussian_noise = 1});
  Image sinogram = SinogramOf(raw);
  sinogram(40, 60) = 1e4;
  EXPECT_NEAR(PreparedScan(WithSinogram(raw, sinogram), {}).Load(0).noise, 1, 0.1);
}

TEST(PreparedScan, EstimatesTheAxisBeforeViewsAreDropped) {
  const Geometry geometry = {
      .angles = AngleRange{}.Spread(90), .bins = 90, .center = 48.2, .size = 64};
  const PreparedScan scan(Simulate(*OpenPhantom("letter-f"), geometry, {}),
                          {.estimate_center = true, .use_views = {.stop = 2}});
  EXPECT_THAT(scan.geometry().angles, ElementsAre(0, 2));
  EXPECT_EQ(scan.center_source(), CenterSource::kEstimated);
  EXPECT_NEAR(scan.geometry().center, 48.2, 0.1);
}

TEST(PreparedScan, NoticesCountsAndATransposedSinogram) {
  RawScan raw = Simulated("shepp-logan", 64, 90, {.photons = 0});
  const Image integrals(90, 64, SinogramOf(raw).values / 10);
  raw = WithSinogram(raw, {90, 64, 40000 * (-integrals.values).exp()});
  raw.projections = Permute(raw.projections, {2, 1, 0});
  raw.input.reset();
  const PreparedScan scan(raw, {});
  EXPECT_THAT(scan.notes(),
              ElementsAre(HasSubstr("(bin, view)"), HasSubstr("counts"), HasSubstr("40000")));
  EXPECT_LT(RelativeError(scan.Load(0).sinogram.values, integrals.values), 1e-5);
}

}  // namespace
}  // namespace splitray
