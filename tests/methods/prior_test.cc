#include "splitray/core/resample.h"
#include "splitray/phantom/shape_phantom.h"
#include "splitray/quality/scores.h"
#include "splitray/reconstruct/reconstruct.h"
#include "tests/simulated.h"

namespace splitray {
namespace {

double PsnrOf(const RawScan& raw, const ReconstructOptions& options) {
  return Psnr(Reconstruct(PreparedScan(raw, {}), options).images[0].values, raw.truth->values);
}

double GainOverTv(const RawScan& raw) {
  return PsnrOf(raw, {}) - PsnrOf(raw, {.prior = Prior::kTv});
}

RawScan ScanOfBlobs(double span, const NoiseOptions& noise = {}) {
  const auto blobs =
      ShapePhantom::Parse("blobs", "gaussian 1 0.2 0 0.2 0.3\ngaussian 0.5 -0.3 0.2 0.15 0.1");
  return Simulate(blobs, Geometry::Centered(128, AngleRange{0, span}.Spread(50)), noise);
}

TEST(DefaultPrior, IsLearnedUnlessAWedgeIsMissingOrQIsGiven) {
  const auto chosen = [](double span, const ReconstructOptions& options) {
    return *Reconstruct(PreparedScan(ScanOfBlobs(span), {}), options).slices[0].prior;
  };
  EXPECT_EQ(chosen(180, {}).prior, Prior::kLearned);
  EXPECT_EQ(chosen(180, {.strength = 3}).strength, 3);
  EXPECT_EQ(chosen(100, {.max_passes = 5}).prior, Prior::kTv);
  EXPECT_EQ(chosen(180, {.tolerance = 1, .max_passes = 5}).prior, Prior::kTv);
}

TEST(DefaultPrior, BeatsTvOnASmoothObject) { EXPECT_GT(GainOverTv(ScanOfBlobs(180)), 3); }

TEST(DefaultPrior, BeatsTvOnFineDetail) {
  EXPECT_GT(GainOverTv(Simulated("foam", 128, 90, {.photons = 0})), 3);
}

TEST(DefaultPrior, BeatsTvBehindABlurringDetector) {
  EXPECT_GT(GainOverTv(ScanOfBlobs(180, {.photons = 500, .detector_blur = 1.5})), 3);
}

TEST(DefaultPrior, SmoothsMoreAsItsStrengthRises) {
  const PreparedScan scan(Simulated("foam", 64, 48, {.photons = 1000}), {});
  double last = 0;
  for (const double strength : {0.0, 0.5, 1.0, 2.0, 4.0}) {
    const double residual = Reconstruct(scan, {.strength = strength}).Overall().residual;
    EXPECT_GT(residual, std::exchange(last, residual)) << strength;
  }
}

// Whatever it leaves in a flat region is fainter than the noise that FBP leaves there, and no patch
// of 4 × 4 pixels stands out from the rest of it. Single pixels of plain noise pass 4σ too.
TEST(DefaultPrior, InventsNothing) {
  for (const char* shapes : {"ellipse 0 0 0 0.8 0.8", "ellipse 1 0 0 0.8 0.8"}) {
    const PreparedScan scan(Simulate(ShapePhantom::Parse("disc", shapes),
                                     Geometry::Centered(128, AngleRange{}.Spread(120)),
                                     {.photons = 0, .gaussian_noise = 2}),
                            {});
    const auto inside = [&](ReconstructOptions options) -> Vector<float> {
      options.min = -100;
      const Image middle = Cropped(Reconstruct(scan, options).images[0], 56, 56);
      return middle.values - middle.values.mean();
    };
    const Vector<float> learned = inside({});
    EXPECT_LT(Resampled({56, 56, learned}, 14, 14).values.abs().maxCoeff(), 4 * Norm(learned) / 56)
        << shapes;
    EXPECT_LT(learned.abs().maxCoeff(), Norm(inside({.method = "fbp"})) / 56) << shapes;
  }
}

TEST(DenseViews, LoseLittleAndSaveMostPasses) {
  const RawScan raw = Simulated("foam", 1000, 720, {.photons = 3000});
  const PreparedScan scan(raw, {});
  const Reconstruction quick = Reconstruct(scan, {});
  const Reconstruction exact = Reconstruct(scan, {.start = Start::kFbp});
  EXPECT_LE(2 * quick.Overall().passes, exact.Overall().passes);
  EXPECT_GT(Psnr(quick.images[0].values, raw.truth->values),
            Psnr(exact.images[0].values, raw.truth->values) - 0.3);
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
