#include "splitray/solvers/primal_dual.h"

#include "tests/support.h"

namespace splitray {
namespace {

// ½‖x‖² + ½‖ax − b‖² is least at x = ab / (1 + a²).
TEST(PrimalDual, ConvergesEvenFromAStepThatIsFarTooLong) {
  const SparseOperator<float> A(SparseMatrix<float>(Eigen::MatrixXf{{30, 0}, {0, 1}}.sparseView()));
  const MeteredOperator<float> metered(A, 20000);
  const Vector<float> b = Vector<float>::Constant(2, 4);
  Vector<float> x = Vector<float>::Zero(2);
  SolvePrimalDual(
      {.A = metered,
       .image_prox = [](const Vector<float>& v, float tau,
                        Vector<float>& out) { out = v / (1 + tau); },
       .data_prox = [&](Vector<float>& u, float sigma) { u = (u + sigma * b) / (1 + sigma); },
       .metric = [](Vector<float>& r) { r *= 0.5F; }},
      {.image_step = 0.1, .stopping_rule = [](const PrimalDualIterate&) { return Verdict{}; }}, x,
      b);
  EXPECT_NEAR(x[0], 120.0 / 901, 1e-4);
  EXPECT_NEAR(x[1], 2, 1e-3);
}

}  // namespace
}  // namespace splitray
