#include "splitray/solvers/primal_dual.h"

#include "tests/support.h"

namespace splitray {
namespace {

// ½‖x‖² + ½‖ax − b‖² is least at x = ab / (1 + a²).
PrimalDualState Iterated(PrimalDualState state, float a, Index iterations) {
  const SparseOperator<float> A(SparseMatrix<float>(Eigen::MatrixXf{{a, 0}, {0, 1}}.sparseView()));
  const MeteredOperator<float> metered(A, 2 * iterations);
  const Vector<float> b = Vector<float>::Constant(2, 4);
  const auto stop = [&](const PrimalDualIterate& now) {
    return now.number < iterations ? Verdict() : Verdict{Status::kConverged};
  };
  SolvePrimalDual(
      {.A = metered,
       .image_prox = [](const Vector<float>& v, float tau,
                        Vector<float>& out) { out = v / (1 + tau); },
       .data_prox = [&](Vector<float>& u, float sigma) { u = (u + sigma * b) / (1 + sigma); },
       .metric = [](Vector<float>& r) { r *= 0.5F; },
       .data = b},
      {.image_step = 0.1, .stopping_rule = stop}, state);
  return state;
}

PrimalDualState AtZero() { return {Vector<float>::Zero(2)}; }

TEST(PrimalDual, ConvergesEvenFromAStepThatIsFarTooLong) {
  const Vector<float> x = Iterated(AtZero(), 30, 20000).image;
  EXPECT_NEAR(x[0], 120.0 / 901, 1e-4);
  EXPECT_NEAR(x[1], 2, 1e-3);
}

// A run stops after a prediction, which the next one makes again.
TEST(PrimalDual, GoesOnFromItsStateAsIfItHadNotStopped) {
  const PrimalDualState half = Iterated(AtZero(), 30, 30);
  EXPECT_LT(half.step_share, 1);
  const Vector<float> whole = Iterated(AtZero(), 30, 40).image;
  EXPECT_LT(RelativeError(Iterated(half, 30, 11).image, whole), 1e-5);
  EXPECT_GT(RelativeError(Iterated({half.image}, 30, 11).image, whole), 1e-2);
}

TEST(PrimalDual, KeepsWhatItHasLearntUnderAChangedModel) {
  const PrimalDualState solved = Iterated(AtZero(), 2, 500);
  const Vector<float> best{{2.1F * 4 / (1 + 2.1F * 2.1F), 2}};
  EXPECT_LT(RelativeError(Iterated(solved, 2.1F, 6).image, best),
            RelativeError(Iterated({solved.image}, 2.1F, 6).image, best) / 5);
  EXPECT_LT(RelativeError(Iterated(solved, 2.1F, 500).image, best), 1e-5);
}

}  // namespace
}  // namespace splitray
