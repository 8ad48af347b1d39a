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

TEST(PriorChoice, IsHubersForASmoothObject) {
  const auto blobs =
      ShapePhantom::Parse("blobs", "gaussian 1 0.2 0 0.2 0.3\ngaussian 0.5 -0.3 0.2 0.15 0.1");
  const auto [choice, gain] =
      WithChosenPrior(Simulate(blobs, Geometry::Centered(128, AngleRange{}.Spread(50)), {}));
  EXPECT_EQ(choice.prior, Prior::kHuber);
  EXPECT_GT(gain, 3);
}

TEST(PriorChoice, SmoothsFineDetailLess) {
  const auto [choice, gain] = WithChosenPrior(Simulated("foam", 128, 90, {.photons = 0}));
  EXPECT_EQ(choice.prior, Prior::kTv);
  EXPECT_LT(choice.strength, 0.5);
  EXPECT_GT(gain, 3);
}

TEST(PriorChoice, IsMultipliedByTheUsersStrength) {
  const PreparedScan scan(Simulated("letter-f", 48, 30), {});
  EXPECT_DOUBLE_EQ(Reconstruct(scan, {.strength = 3}).slices[0].prior->strength,
                   3 * Reconstruct(scan, {}).slices[0].prior->strength);
}

TEST(Prior, HubersKeepsAHardTolerance) {
  const PreparedScan scan(Simulated("smooth", 48, 30), {});
  const SliceSummary summary =
      Reconstruct(scan, {.tolerance = 1, .prior = Prior::kHuber}).Overall();
  EXPECT_THAT(summary.residual, testing::AllOf(testing::Gt(0.98), testing::Le(1.001)));
}

}  // namespace
}  // namespace splitray
