// What is found of an object from its shadows: its outline, its material and the beam's hardening.

#include "splitray/phantom/shape_phantom.h"
#include "splitray/prepare/object/beam_hardening.h"
#include "splitray/prepare/object/shadow.h"
#include "splitray/prepare/object/solid_rays.h"
#include "tests/simulated.h"

namespace splitray {
namespace {

constexpr const char* kHoles =
    "\nellipse -0.02 0.2 0 0.15 0.1\nrectangle -0.02 -0.1 -0.2 0.1 0.08 40";

// The image is 200 wide, so the phantom's unit is 100.
RawScan ScanOfShapes(const std::string& shapes, AngleRange range, Beam beam = Beam::kFan) {
  Geometry geometry = Geometry::Centered(200, range.Spread(60));
  geometry.beam = beam;
  geometry.source_to_axis = geometry.source_to_detector = 600;
  return Simulate(ShapePhantom::Parse("shapes", shapes), geometry, {.photons = 1e5});
}

// So that p + c·p² restores it.
RawScan Hardened(const RawScan& scan, float c) {
  Image sinogram = SinogramOf(scan);
  sinogram.values = ((1 + 4 * c * sinogram.values).sqrt() - 1) / (2 * c);
  return WithSinogram(scan, sinogram);
}

Scan SliceOf(const RawScan& scan) { return PreparedScan(scan, {}).Load(0); }

TEST(Outline, IsTheDiscThatANarrowSpanOfViewsTouches) {
  const Outline outline = Outline::Of(
      SliceOf(ScanOfShapes(std::string("ellipse 0.02 0.1 -0.05 0.7 0.7") + kHoles, {20, 50})));
  ASSERT_EQ(outline.kind, Outline::Kind::kDisc);
  EXPECT_THAT(outline.ellipse.center, ElementsAre(DoubleNear(10, 0.5), DoubleNear(-5, 0.5)));
  EXPECT_THAT(outline.ellipse.SemiAxes(), testing::Each(DoubleNear(70.5, 0.5)));
}

TEST(Outline, IsAnEllipseWhereNoDiscFits) {
  const Outline outline =
      Outline::Of(SliceOf(ScanOfShapes("ellipse 1 0.1 0 0.7 0.4 25", {0, 100})));
  ASSERT_EQ(outline.kind, Outline::Kind::kEllipse);
  EXPECT_THAT(outline.ellipse.SemiAxes(),
              ElementsAre(DoubleNear(70.5, 0.7), DoubleNear(40.5, 0.7)));
}

TEST(Outline, HoldsAnyObjectAndLittleElse) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const double a = random.Uniform(0.2, 0.5);
    const double b = random.Uniform(0.2, 0.5);
    const std::string shape =
        fmt::format("{} 1 {} 0.1 {} {} {}", seed % 2 == 0 ? "rectangle" : "ellipse",
                    random.Uniform(-0.1, 0.1), a, b, random.Uniform(0, 180));
    const bool whole_turn = seed % 3 == 0;
    const RawScan raw = ScanOfShapes(shape, {0, whole_turn ? 360 : random.Uniform(40, 120)},
                                     kBeams[seed % 5 % 3].value);
    const Scan scan = SliceOf(raw);
    const Vector<bool> mask = Outline::Of(scan).Mask(scan.geometry.grid());
    const Vector<bool> object = raw.truth->values > 0.5;
    EXPECT_EQ((object && !mask).count(), 0);
    if (whole_turn) {
      EXPECT_LT(static_cast<double>(mask.count()), 1.3 * static_cast<double>(object.count()));
    }
  }
}

TEST(Outline, IsThePlaneWhenNoShadowHasAnEdge) {
  const Scan scan = SliceOf(WithSinogram(ScanOfShapes("ellipse 1 0 0 1 1", {}), Image(60, 200)));
  EXPECT_TRUE(Outline::Of(scan).Mask(scan.geometry.grid()).all());
}

TEST(SolidRays, GiveTheMaterialAndTheHardeningDespiteHoles) {
  const RawScan scan =
      ScanOfShapes(std::string("ellipse 0.02 0.1 -0.05 0.7 0.6") + kHoles, {20, 100});
  const std::optional<SolidFit> fit = FitSolidRays(SliceOf(Hardened(scan, 0.15F)), true);
  ASSERT_TRUE(fit);
  EXPECT_NEAR(fit->attenuation, 0.02, 0.0004);
  EXPECT_NEAR(fit->hardening, 0.15, 0.02);
}

TEST(SolidRays, AreNotFoundInAnObjectOfSeveralMaterials) {
  for (const char* phantom : {"shepp-logan", "letter-f", "smooth"}) {
    EXPECT_FALSE(FitSolidRays(SliceOf(Simulated(phantom, 200, 60)), false)) << phantom;
  }
}

TEST(BeamHardening, IsFittedForAnyShapeFromTheSumsOfItsViews) {
  const RawScan scan =
      ScanOfShapes("rectangle 0.02 0 0 0.7 0.2 20\nellipse 0.01 0 0 0.1 0.1", {0, 360});
  const auto fit = HardeningCorrection::Fit(SliceOf(Hardened(scan, 0.1F)));
  ASSERT_TRUE(fit);
  EXPECT_THAT(fit->coefficients, ElementsAre(DoubleNear(0.1, 0.01)));
  EXPECT_FALSE(HardeningCorrection::Fit(SliceOf(scan)));
}

TEST(BeamHardening, MapsValuesAndTheirNoise) {
  for (const char* text : {"0.1,0.5", "1,0.1,0.5", "0,1,0.1,0.5"}) {
    Measurements ray = {Image(1, 1, 2), Image(1, 1, 1)};
    HardeningCorrection::Parse(text).Apply(ray);
    EXPECT_FLOAT_EQ(ray.sinogram(0, 0), 2 + 0.4F + 4);
    EXPECT_FLOAT_EQ(ray.inverse_sigma(0, 0), 1 / (1 + 0.4F + 6));
  }
  Measurements ray = {Image(1, 1, 2), Image(1, 1, 1)};
  EXPECT_THAT(Refusal([&] { HardeningCorrection::Parse("-1").Apply(ray); }),
              HasSubstr("does not rise"));
}

}  // namespace
}  // namespace splitray
