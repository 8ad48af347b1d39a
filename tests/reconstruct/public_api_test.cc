// Ordinary mistakes of a program that uses the public header.

#include <gtest/gtest.h>

#include "splitray/splitray.h"

namespace splitray {
namespace {

using Doubles = Vector<double>;

SplitProblem WithTwoUnknowns(std::shared_ptr<const Constraint<double>> C) {
  return {.A = std::make_shared<DenseOperator<double>>(Eigen::MatrixXd{{1, -1}}),
          .C = std::move(C),
          .Q = std::make_shared<Ball<double>>(Doubles::Ones(1), 0.5)};
}

TEST(PublicApi, SetsMustFitTheMatrix) {
  struct Shrinking : ConvexSet<double> {
    void Project(Doubles& point) const override { point = Doubles::Zero(1); }
  };
  const auto ball = [](Index size) {
    return std::make_shared<Ball<double>>(Doubles::Zero(size), 1);
  };
  EXPECT_EQ(Solve(WithTwoUnknowns(ball(2))).status, Status::kFeasible);
  EXPECT_THROW(Solve(WithTwoUnknowns(ball(1))), InputError);
  EXPECT_THROW(Solve(WithTwoUnknowns(std::make_shared<LevelSet<double>>(ball(3)))), InputError);
  EXPECT_THROW(Solve(WithTwoUnknowns(std::make_shared<Shrinking>())), InputError);
  const auto short_slope = std::make_shared<LevelSet<double>>(
      [](const Doubles& x) { return x.sum(); },
      [](const Doubles&) -> Doubles { return Doubles::Ones(1); });
  EXPECT_THROW(Solve(WithTwoUnknowns(short_slope)), InputError);
}

TEST(PublicApi, ArraysMustBeWhole) {
  EXPECT_THROW(Image(2, 3, Vector<float>::Zero(5)), InputError);
  EXPECT_THROW(InMemory({1, 2, 3}, Vector<float>::Zero(5)), InputError);
  EXPECT_THROW(RawScan::OfArray(nullptr), InputError);
  EXPECT_THROW(PreparedScan({}, {}), InputError);
  EXPECT_THROW(Score(Stack{}, Stack{}), InputError);
  EXPECT_THROW(WriteStack("unwritten.npy", {Image(2, 2), Image(1, 1)}), InputError);
}

TEST(PublicApi, AProductNeedsAVectorOfItsOwn) {
  Vector<float> x = Vector<float>::Ones(16);
  EXPECT_THROW(FastProjector(Geometry::Centered(4, {0, 90})).Apply(x, x), InputError);
}

TEST(PublicApi, TheAngleUnitAppliesToGivenAngles) {
  const PreparedScan scan(
      RawScan::OfArray(InMemory({1, 2, 4}, Vector<float>::Zero(8))),
      {.angles = std::vector{0.0, Radians(90)}, .degrees_per_unit = Degrees(1)});
  EXPECT_NEAR(scan.geometry().angles[1], 90, 1e-12);
  EXPECT_THROW(scan.Load(1), InputError);
}

}  // namespace
}  // namespace splitray
