#include "splitray/prepare/alignment/axis.h"

#include "tests/simulated.h"

namespace splitray {
namespace {

std::optional<double> PlacedAxis(const Image& sinogram, const Geometry& geometry) {
  const std::optional<Estimate> estimate = EstimateAxis(sinogram, geometry);
  return estimate ? PlaceAxis(*estimate, geometry.bins) : std::nullopt;
}

// The object is `size` bins wide, on a detector of 128.
std::optional<double> AxisOf(const std::vector<double>& angles, double center, Index size,
                             const char* phantom = "letter-f", float background = 0) {
  const Geometry geometry = {.angles = angles, .bins = 128, .center = center, .size = size};
  Image sinogram = SinogramOf(Simulate(*OpenPhantom(phantom), geometry, {}));
  for (Index view = 0; view < sinogram.rows; ++view) {
    sinogram.row(view) += Vector<float>::LinSpaced(128, 0, background * static_cast<float>(size));
  }
  return PlacedAxis(sinogram, geometry);
}

auto AtBin(double center) { return testing::Optional(DoubleNear(center, 0.25)); }

TEST(Axis, IsFoundToAQuarterOfABin) {
  const std::vector<double> scans[] = {
      AngleRange{0, 180}.Spread(120), AngleRange{0, 180, true}.Spread(31),
      AngleRange{360, 0}.Spread(101), AngleRange{-60, 60}.Spread(60)};
  for (const char* phantom : {"letter-f", "shepp-logan", "foam", "smooth"}) {
    for (const auto& angles : scans) {
      for (const double center : {66.8, 55.1, 63.9}) {
        EXPECT_THAT(AxisOf(angles, center, 100, phantom), AtBin(center))
            << phantom << " " << angles.size();
      }
    }
  }
}

TEST(Axis, SurvivesAnObjectWiderThanTheDetector) {
  EXPECT_THAT(AxisOf(AngleRange{0, 180}.Spread(180), 66.8, 190, "foam"), AtBin(66.8));
  EXPECT_THAT(AxisOf(AngleRange{0, 360}.Spread(180), 20.3, 200, "foam"), AtBin(20.3));
}

TEST(Axis, IsFoundInAFanBeam) {
  for (const Beam beam : {Beam::kFan, Beam::kFanCurved}) {
    for (const AngleRange range : {AngleRange{0, 360}, {30, 260}}) {
      for (const double center : {70.8, 58.1}) {
        const Geometry geometry = {.angles = range.Spread(120),
                                   .bins = 128,
                                   .center = center,
                                   .pitch = 3,
                                   .size = 100,
                                   .beam = beam,
                                   .source_to_axis = 160,
                                   .source_to_detector = 480};
        Geometry unknown = geometry;
        unknown.center = 0;
        EXPECT_THAT(
            PlacedAxis(SinogramOf(Simulate(*OpenPhantom("letter-f"), geometry, {})), unknown),
            AtBin(center))
            << range.stop;
      }
    }
  }
}

TEST(Axis, IsNotMovedByBeamHardeningOverANarrowSpan) {
  const Geometry geometry = Geometry::Centered(128, AngleRange{0, 50}.Spread(100));
  Image sinogram = SinogramOf(Simulate(*OpenPhantom("shepp-logan"), geometry, {.photons = 1e6}));
  sinogram.values -= 0.25F * sinogram.values.square() / sinogram.values.maxCoeff();
  EXPECT_NEAR(PlacedAxis(sinogram, geometry).value_or(63.5), 63.5, 0.5);
}

TEST(Axis, SurvivesASlopingBackground) {
  EXPECT_THAT(AxisOf(AngleRange{0, 180}.Spread(180), 66.8, 70, "letter-f", 0.01F), AtBin(66.8));
}

TEST(Axis, IsExactlyTheMiddleWhenTheDataSaysNoOther) {
  EXPECT_EQ(AxisOf(AngleRange{}.Spread(60), 63.5, 128), 63.5);
}

TEST(Axis, IsNotGuessedWhereTheDataCannotPlaceIt) {
  EXPECT_EQ(AxisOf({0, 30}, 66.8, 100), std::nullopt);
  EXPECT_EQ(AxisOf(AngleRange{0, 90}.Spread(90), 66.8, 190), std::nullopt);
  EXPECT_EQ(PlacedAxis(Image(60, 128), Geometry::Centered(128, AngleRange{}.Spread(60))),
            std::nullopt);
}

}  // namespace
}  // namespace splitray
