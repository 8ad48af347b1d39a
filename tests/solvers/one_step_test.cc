// Single steps, worked out in exact fractions, for
//
//   A = [2 1; 0 1],  C = {x ≥ 0},  Q = {y ≤ 1},  x = (1/4, 3),  γ = 1, l = 1/2, λ = 2, t = 1.
//
// r(x) = (5/2, 2) and F(x) = (5, 9/2). The search refuses β = 1, 1/2 and 1/4 (101/16 < 125/16), and
// takes 1/8 (121/32 ≥ 185/64). So y = (0, 39/16), F(y) = (23/8, 23/8), α = 13/92, and
// x − αF(y) = (−5/32, 83/32).

#include "splitray/sets/box.h"
#include "splitray/solvers/feasibility.h"
#include "tests/support.h"

namespace splitray {
namespace {

struct OneStep {
  Vector<double> x;
  Index passes;
};

OneStep TakeOneStep(FeasibilityMethod method) {
  constexpr double kFar = std::numeric_limits<double>::infinity();
  const auto A = OperatorOf(Eigen::MatrixXd{{2, 1}, {0, 1}});
  const MeteredOperator<double> metered(A, 100);
  const Box<double> C(Values({0, 0}), Values({kFar, kFar}));
  const Box<double> Q(Values({-kFar, -kFar}), Values({1, 1}));
  Vector<double> x = Values({0.25, 3});
  OneStep step;
  SolveFeasibility<double>({metered, C, Q},
                           {.method = method, .step = {.gamma = 1, .l = 0.5, .lambda = 2, .t = 1}},
                           x, [&](const Progress<double>& progress) {
                             step = {progress.x, progress.passes};
                             return progress.iteration < 1;
                           });
  return step;
}

TEST(OneStep, OfAlgorithm31) {
  const OneStep step = TakeOneStep(FeasibilityMethod::kDoubleProjection);
  EXPECT_THAT(step.x, ElementsAre(0, DoubleNear(83.0 / 32, 1e-14)));
  EXPECT_EQ(step.passes, 4);  // Ax, F(x), four trials that need no Aᵀ, F(y) and Ax⁺.
}

// The cut is z₁ + z₂ ≤ 39/16, and its corner with C is the nearest point.
TEST(OneStep, OfAlgorithm41) {
  EXPECT_THAT(TakeOneStep(FeasibilityMethod::kDoubleProjectionCut).x,
              ElementsAre(0, DoubleNear(39.0 / 16, 1e-12)));
}

// AᵀA = [4 2; 2 2], so ρ = 3 + √5.
TEST(OneStep, OfCq) {
  EXPECT_THAT(TakeOneStep(FeasibilityMethod::kCq).x,
              ElementsAre(0, DoubleNear(3 - 4.5 / (3 + std::sqrt(5)), 1e-5)));
}

}  // namespace
}  // namespace splitray
