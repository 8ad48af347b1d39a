#include "splitray/methods/methods.h"

#include "splitray/projectors/system_matrix.h"
#include "splitray/quality/scores.h"
#include "splitray/reconstruct/reconstruct.h"
#include "tests/simulated.h"

namespace splitray {
namespace {

Reconstruction RunOn(const RawScan& raw, const ReconstructOptions& options,
                     const ScanOptions& scan = {}) {
  return Reconstruct(PreparedScan(raw, scan), options);
}

Vector<float> ImageOf(const RawScan& raw, const ReconstructOptions& options,
                      const ScanOptions& scan = {}) {
  return RunOn(raw, options, scan).images[0].values;
}

class EveryMethod : public testing::TestWithParam<Method> {
 protected:
  ReconstructOptions Options(Index max_passes = 20) const {
    return {.method = std::string(GetParam().name), .max_passes = max_passes};
  }
};

TEST_P(EveryMethod, StopsByItselfWithAFairImage) {
  const RawScan raw = Simulated("letter-f", 64, 48);
  const Reconstruction result = RunOn(raw, Options(1000));
  EXPECT_LE(result.Overall().status, Status::kStalled);
  EXPECT_GT(Score(result.images[0], *raw.truth).psnr, 24);
}

TEST_P(EveryMethod, GivesTheSameBitsOnAnyNumberOfThreads) {
  const RawScan raw = Simulated("foam", 131, 40);
  const auto run = [&] { return ImageOf(raw, Options(), {.estimate_center = true}); };
  const Vector<float> serial = WithThreads(1, run);
  EXPECT_TRUE((WithThreads(2, run) == serial).all());
  EXPECT_TRUE((WithThreads(3, run) == serial).all());
}

TEST_P(EveryMethod, GivesAttenuationPerUnitLengthAtAnyScale) {
  const RawScan raw = Simulated("shepp-logan", 48, 30);
  const Vector<float> image = ImageOf(raw, Options());
  for (const float scale : {0x1p-60F, 0x1p60F}) {
    const RawScan scaled = WithSinogram(raw, {30, 48, scale * SinogramOf(raw).values});
    EXPECT_LT(RelativeError<float>(ImageOf(scaled, Options()) / scale, image), 1e-5);
  }
  EXPECT_LT(
      RelativeError<float>(1e-3F * ImageOf(raw, Options(), {.geometry = {.pitch = 1e-3}}), image),
      1e-5);
}

TEST_P(EveryMethod, KeepsWithinItsBudgetAndWithinC) {
  for (const Index budget : {1, 2, 3, 7}) {
    ReconstructOptions options = Options(budget);
    options.min = 0.1;
    options.max = 0.7;
    options.support = Support::kCircle;
    const Reconstruction result = RunOn(Simulated("foam", 32, 20), options);
    const Vector<double> image = result.images[0].values.cast<double>();
    EXPECT_LE(result.Overall().passes, budget);
    EXPECT_TRUE(Grid({32, 32}).Circle(16).select(image >= 0.1 && image <= 0.7, image == 0).all());
  }
}

TEST_P(EveryMethod, GivesZerosForNothingAndNumbersForNextToNothing) {
  EXPECT_TRUE(ImageOf(WithSinogram(Simulated("foam", 16, 9), Image(9, 16)), Options()).isZero(0));
  EXPECT_TRUE(ImageOf(Simulated("foam", 16, 1), Options()).allFinite());
  EXPECT_TRUE(ImageOf(Simulated("foam", 1, 3), Options()).allFinite());
}

INSTANTIATE_TEST_SUITE_P(Reconstruct, EveryMethod,
                         testing::ValuesIn(Methods().begin(), Methods().end()), NameOfParameter());

TEST(DpTv, BeatsFbpWidelyOnEveryKindOfAngleList) {
  std::vector<double> golden(40);
  for (size_t i = 0; i < golden.size(); ++i) golden[i] = 111.246 * static_cast<double>(i);
  std::vector<double> crowded = AngleRange{}.Spread(30);
  for (const double angle : AngleRange{20, 22}.Spread(60)) crowded.push_back(angle);
  for (const auto& angles :
       {AngleRange{}.Spread(30), AngleRange{0, 360, true}.Spread(61), golden, crowded}) {
    for (const double pitch : {1.0, 0.45, 1.6}) {
      const auto bins = std::lround(96 / pitch);
      const Geometry geometry = {
          .angles = angles, .bins = bins, .center = Middle(bins), .pitch = pitch, .size = 96};
      const RawScan raw = Simulate(*OpenPhantom("letter-f"), geometry, {});
      const Reconstruction result = RunOn(raw, {});
      EXPECT_EQ(result.Overall().status, Status::kConverged);
      EXPECT_LT(result.Overall().passes, 80);
      EXPECT_GT(Psnr(result.images[0].values, raw.truth->values),
                Psnr(ImageOf(raw, {.method = "fbp"}), raw.truth->values) + 6)
          << angles.size() << " views, pitch " << pitch;
    }
  }
}

TEST(DpTv, GivesOneImageOnEitherProjector) {
  const RawScan raw = Simulated("shepp-logan", 64, 30);
  EXPECT_LT(RelativeError(ImageOf(raw, {.projector = ProjectorKind::kMatrix}), ImageOf(raw, {})),
            1e-4);
}

TEST(DpTv, IgnoresMaskedRays) {
  const RawScan raw = Simulated("letter-f", 64, 48);
  Image damaged = SinogramOf(raw);
  damaged.row(7) = std::numeric_limits<float>::infinity();
  for (Index view = 0; view < 48; ++view)
    damaged(view, 20) = std::numeric_limits<float>::quiet_NaN();
  const Reconstruction result = RunOn(WithSinogram(raw, damaged), {});
  EXPECT_EQ(result.Overall().masked_rays, 64 + 47);
  EXPECT_LT(RelativeError(result.images[0].values, ImageOf(raw, {})), 0.02);
}

// From the stored matrix, in double precision.
double ResidualAfresh(const RawScan& raw, const Image& image, double sigma, ToleranceShape shape) {
  const Geometry geometry = PreparedScan(raw, {}).geometry();
  const Vector<double> projected =
      AssembleMatrix(geometry).cast<double>() * image.values.cast<double>().matrix();
  const Vector<double> deviations =
      (projected - SinogramOf(raw).values.cast<double>()).abs() / sigma;
  return shape == ToleranceShape::kBox ? deviations.maxCoeff()
                                       : std::sqrt(deviations.square().mean());
}

TEST(Tolerance, IsMetToATenthOfAPercent) {
  const RawScan raw = Simulated("shepp-logan", 64, 30, {.photons = 0, .gaussian_noise = 0.3});
  for (const char* method : {"dp-tv", "dp-deep", "dp-cut"}) {
    for (const auto& [shape, tolerance] :
         {std::pair{ToleranceShape::kBall, 1.0}, {ToleranceShape::kBox, 3.5}}) {
      const Reconstruction result = RunOn(raw,
                                          {.method = method,
                                           .max = 1,
                                           .tolerance = tolerance,
                                           .tolerance_shape = shape,
                                           .max_passes = 5000},
                                          {.noise = 0.3});
      EXPECT_TRUE(result.Overall().tolerance_met) << method;
      EXPECT_NEAR(ResidualAfresh(raw, result.images[0], 0.3, shape), tolerance, 1e-3 * tolerance)
          << method;
      EXPECT_GE(result.images[0].values.minCoeff(), 0);
      EXPECT_LE(result.images[0].values.maxCoeff(), 1);
    }
  }
}

TEST(Tolerance, OutOfReachGivesTheSmallestReached) {
  const RawScan raw = Simulated("shepp-logan", 32, 90, {.photons = 0, .gaussian_noise = 0.3});
  const Reconstruction result = RunOn(raw, {.tolerance = 0.1}, {.noise = 0.3});
  const SliceSummary summary = result.Overall();
  EXPECT_FALSE(summary.tolerance_met);
  EXPECT_NEAR(summary.residual, ResidualAfresh(raw, result.images[0], 0.3, ToleranceShape::kBall),
              1e-4);
  // It is a fair guide: a little more can be met, and a good deal less cannot.
  EXPECT_TRUE(
      RunOn(raw, {.tolerance = 1.02 * summary.residual}, {.noise = 0.3}).Overall().tolerance_met);
  EXPECT_FALSE(
      RunOn(raw, {.tolerance = 0.9 * summary.residual}, {.noise = 0.3}).Overall().tolerance_met);
}

TEST(Reconstruct, StopsWhenTheObserverSaysSo) {
  const Reconstruction result =
      Reconstruct(PreparedScan(Simulated("foam", 32, 20), {}), {.prior = Prior::kTv},
                  [](const SliceProgress& progress) { return progress.passes < 4; });
  EXPECT_EQ(result.Overall().status, Status::kInterrupted);
  EXPECT_EQ(result.Overall().passes, 4);
}

}  // namespace
}  // namespace splitray
