#include "splitray/solvers/least_squares.h"

#include "splitray/sets/box.h"
#include "tests/support.h"

namespace splitray {
namespace {

// The last row is masked, and would spoil every answer if it were not.
struct SmallSystem {
  LeastSquaresProblem Problem() const {
    return {metered, b, inverse_sigma, [](const Vector<float>&) { return Verdict{}; }};
  }

  Index passes;
  SparseOperator<float> A{
      SparseMatrix<float>(Eigen::MatrixXf{{1, 1}, {0, 2}, {1, 0}, {3, 1}}.sparseView())};
  MeteredOperator<float> metered{A, passes};
  Vector<float> b = Eigen::Array4f(4, 2, 1, 99);
  Vector<float> inverse_sigma = Eigen::Array4f(1, 1, 2, 0);
};

// Row sums (2, 2, 1) and column sums (2, 3): x = (4/2 + 1/1, 4/2 + 2·2/2) / (2, 3).
TEST(Sirt, TakesTheTextbookStep) {
  const SmallSystem system{3};
  Vector<float> x = Vector<float>::Zero(2);
  const Box<float> C(Vector<float>::Zero(2), Eigen::Array2f(1.4F, 9));
  EXPECT_EQ(SolveSirt(system.Problem(), C, x).iterations, 1);
  EXPECT_THAT(x, ElementsAre(1.4F, testing::FloatEq(4.0F / 3)));
}

// The weighted normal equations are [5 1; 1 5]·x = (8, 8).
TEST(Cgls, SolvesTwoUnknownsInTwoSteps) {
  const SmallSystem system{3};
  Vector<float> x = Eigen::Array2f(5, -1);
  EXPECT_EQ(SolveCgls(system.Problem(), x).iterations, 2);
  EXPECT_LT((x - 4.0F / 3).abs().maxCoeff(), 1e-5);
}

}  // namespace
}  // namespace splitray
