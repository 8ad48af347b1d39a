#include "splitray/phantom/shape_phantom.h"
#include "splitray/quality/scores.h"
#include "splitray/reconstruct/reconstruct.h"
#include "tests/simulated.h"

namespace splitray {
namespace {

struct PriorOutcome {
  PriorChoice choice;
  double gain;  // In dB, over TV at strength 1.
};

PriorOutcome WithChosenPrior(const RawScan& raw) {
  const PreparedScan scan(raw, {});
  const Reconstruction chosen = Reconstruct(scan, {});
  const Reconstruction plain = Reconstruct(scan, {.prior = Prior::kTv});
  return {*chosen.slices[0].prior, Psnr(chosen.images[0].values, raw.truth->values) -
                                       Psnr(plain.images[0].values, raw.truth->values)};
}

RawScan ScanOfBlobs(double span) {
  const auto blobs =
      ShapePhantom::Parse("blobs", "gaussian 1 0.2 0 0.2 0.3\ngaussian 0.5 -0.3 0.2 0.15 0.1");
  return Simulate(blobs, Geometry::Centered(128, AngleRange{0, span}.Spread(50)), {});
}

TEST(PriorChoice, IsTheCosineFrameForASmoothObject) {
  const auto [choice, gain] = WithChosenPrior(ScanOfBlobs(180));
  EXPECT_EQ(choice.prior, Prior::kCosine);
  EXPECT_GT(gain, 3);
}

TEST(PriorChoice, IsHubersForASmoothObjectWithAWedgeMissing) {
  const auto [choice, gain] = WithChosenPrior(ScanOfBlobs(140));
  EXPECT_EQ(choice.prior, Prior::kHuber);
  EXPECT_GT(gain, 1);
}

TEST(PriorChoice, CostsNoMoreThanTheSolveAndDoesNotChangeIt) {
  for (const char* phantom : {"shepp-logan", "smooth"}) {
    const PreparedScan scan(Simulated(phantom, 96, 48), {});
    const Reconstruction chosen = Reconstruct(scan, {});
    const auto [prior, strength] = *chosen.slices[0].prior;
    const Reconstruction named = Reconstruct(scan, {.prior = prior, .strength = strength});
    EXPECT_TRUE((chosen.images[0].values == named.images[0].values).all()) << phantom;
    EXPECT_GT(chosen.slices[0].passes, named.slices[0].passes) << phantom;
    EXPECT_LE(chosen.slices[0].passes, 2 * named.slices[0].passes) << phantom;
  }
}

TEST(PriorChoice, SmoothsFineDetailLess) {
  const auto [choice, gain] = WithChosenPrior(Simulated("foam", 128, 90, {.photons = 0}));
  EXPECT_LT(choice.strength, 0.5);
  EXPECT_GT(gain, 3);
}

TEST(PriorChoice, IsMultipliedByTheUsersStrength) {
  const PreparedScan scan(Simulated("letter-f", 48, 30), {});
  EXPECT_DOUBLE_EQ(Reconstruct(scan, {.strength = 3}).slices[0].prior->strength,
                   3 * Reconstruct(scan, {}).slices[0].prior->strength);
}

TEST(Prior, EachKeepsAHardTolerance) {
  const PreparedScan scan(Simulated("smooth", 48, 30), {});
  for (const auto& [name, prior] : kPriors) {
    const SliceSummary summary = Reconstruct(scan, {.tolerance = 1, .prior = prior}).Overall();
    EXPECT_THAT(summary.residual, testing::AllOf(testing::Gt(0.98), testing::Le(1.001))) << name;
  }
}

}  // namespace
}  // namespace splitray
