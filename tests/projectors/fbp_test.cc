#include "splitray/projectors/fbp.h"

#include "splitray/phantom/shape_phantom.h"
#include "splitray/scan/angles.h"
#include "tests/support.h"

namespace splitray {
namespace {

double FbpErrorOnABlob(const Geometry& geometry, FbpFilter filter = FbpFilter::kRamp) {
  const auto blob = ShapePhantom::Parse("blob", "gaussian 0.02 0.2 -0.1 0.2 0.1 30");
  return RelativeError(FilteredBackprojection(geometry, blob.Project(geometry), filter).values,
                       blob.Draw(geometry.size).values);
}

TEST(Fbp, EveryFilterKeepsTheScale) {
  for (const auto& [name, filter] : kFbpFilters) {
    EXPECT_LT(FbpErrorOnABlob(Geometry::Centered(97, AngleRange{}.Spread(120)), filter), 0.03)
        << name;
  }
}

TEST(Fbp, HoldsForAnyGridAndAxis) {
  for (const double pixel_size : {0.04, 0.1, 0.25}) {
    const Geometry geometry = {.angles = AngleRange{0, 360}.Spread(180),
                               .bins = 120,
                               .center = 51.7,
                               .pitch = 0.1,
                               .size = std::lround(10 / pixel_size),
                               .pixel_size = pixel_size};
    EXPECT_LT(FbpErrorOnABlob(geometry), 0.03) << pixel_size;
  }
}

TEST(Fbp, JoinsTheHalvesOfAFullTurnWithTheAxisNearAnEdge) {
  for (const double center : {9.3, 52.0}) {
    EXPECT_LT(
        FbpErrorOnABlob(
            {.angles = AngleRange{0, 360}.Spread(240), .bins = 64, .center = center, .size = 100}),
        0.03);
  }
}

Geometry WideFan(Beam beam, std::vector<double> angles) {
  return {.angles = std::move(angles),
          .bins = 140,
          .center = 67.2,
          .pitch = 0.7,
          .size = 100,
          .pixel_size = 0.1,
          .beam = beam,
          .source_to_axis = 12,
          .source_to_detector = 84};
}

TEST(Fbp, InvertsAFullTurnOrAShortScanOfEitherFan) {
  for (const Beam beam : {Beam::kFan, Beam::kFanCurved}) {
    for (const AngleRange range : {AngleRange{0, 360}, {20, 270}, {100, -200}}) {
      EXPECT_LT(FbpErrorOnABlob(WideFan(beam, range.Spread(200))), 0.02) << range.stop;
    }
  }
}

TEST(Fbp, JoinsTheHalvesOfAFanWithTheAxisNearAnEdge) {
  Geometry geometry = WideFan(Beam::kFan, AngleRange{0, 360}.Spread(240));
  geometry.bins = 80;
  geometry.center = 12.4;
  EXPECT_LT(FbpErrorOnABlob(geometry), 0.03);
}

TEST(Fbp, WeighsUnevenViewsByTheirShare) {
  std::vector<double> angles = AngleRange{60, 0}.Spread(120);
  for (const double angle : AngleRange{62, 181}.Spread(40)) angles.push_back(angle);
  EXPECT_LT(FbpErrorOnABlob(Geometry::Centered(96, angles)), 0.03);
}

}  // namespace
}  // namespace splitray
