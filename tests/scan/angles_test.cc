#include "splitray/scan/angles.h"

#include "tests/support.h"

namespace splitray {
namespace {

using testing::Each;

TEST(AngleRange, ExcludesItsEndUnlessTold) {
  EXPECT_THAT((AngleRange{0, 180}.Spread(3)), ElementsAre(0, 60, 120));
  EXPECT_THAT((AngleRange{90, -90, true}.Spread(3)), ElementsAre(90, 0, -90));
}

TEST(Coverage, OppositeViewsSplitTheirShare) {
  const Coverage coverage(AngleRange{0, 360}.Spread(36));
  EXPECT_THAT(coverage.shares, Each(DoubleNear(5, 1e-9)));
  EXPECT_NEAR(coverage.step, 10, 1e-9);
}

TEST(Coverage, UnevenViewsReachHalfwayToTheirNeighbours) {
  EXPECT_THAT(Coverage({100, 0, 40, 140}).shares,
              ElementsAre(DoubleNear(50, 1e-9), DoubleNear(40, 1e-9), DoubleNear(50, 1e-9),
                          DoubleNear(40, 1e-9)));
}

TEST(Coverage, ACrowdOfViewsDoesNotMakeWedgesOfTheOtherGaps) {
  std::vector<double> angles = AngleRange{}.Spread(18);
  for (const double angle : AngleRange{21, 22}.Spread(50)) angles.push_back(angle);
  EXPECT_NEAR(Coverage(angles).covered, 180, 1e-9);
}

TEST(Coverage, AMissingWedgeGoesToNoView) {
  const Coverage coverage(AngleRange{-60, 60}.Spread(60));
  EXPECT_THAT(coverage.shares, Each(DoubleNear(2, 1e-9)));
  EXPECT_NEAR(coverage.covered, 120, 1e-9);
  EXPECT_NEAR(coverage.widest_gap, 62, 1e-9);
}

}  // namespace
}  // namespace splitray
