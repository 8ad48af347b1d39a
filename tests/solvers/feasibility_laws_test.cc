// What the theory promises, on random problems over every kind of set.

#include "splitray/core/matrix_operators.h"
#include "splitray/sets/level_set.h"
#include "splitray/solvers/solve.h"
#include "tests/random_sets.h"

namespace splitray {
namespace {

class EveryFeasibilityMethod : public testing::TestWithParam<Named<FeasibilityMethod>> {
 protected:
  SolveOptions Options(unsigned seed, Index max_passes) const {
    return {{.method = GetParam().value, .step = kStepPresets[seed % 5 == 0 ? 1 : 0].value},
            max_passes};
  }
};

std::shared_ptr<const Constraint<double>> AnySetAround(const Vector<double>& point,
                                                       Random& random) {
  const auto& kind = kSetsAround[random.Integer(0, std::ssize(kSetsAround) - 1)];
  return WithProjection(kind.value(point, random), kProjections[random.Integer(0, 1)].value);
}

std::shared_ptr<DenseOperator<double>> RandomMatrix(Random& random) {
  const Index rows = random.Integer(1, 8);
  const Index cols = random.Integer(1, 8);
  return std::make_shared<DenseOperator<double>>(random.Normal(rows * cols).reshaped(rows, cols) *
                                                 std::exp(random.Uniform(-2, 2)));
}

TEST_P(EveryFeasibilityMethod, NeverMovesAwayFromASolution) {
  int solved = 0;
  for (unsigned seed = 0; seed < 300; ++seed) {
    Random random(seed);
    const auto A = RandomMatrix(random);
    const Vector<double> z = random.Normal(A->cols());
    const SplitProblem problem = {A, AnySetAround(z, random), AnySetAround(*A * z, random),
                                  5 * random.Normal(A->cols())};
    double distance = Norm(problem.start - z);
    const Solution solution =
        Solve(problem, Options(seed, 3000), [&](const Progress<double>& progress) {
          const double before = std::exchange(distance, Norm(progress.x - z));
          EXPECT_LE(distance, before + 1e-9)
              << "seed " << seed << ", iteration " << progress.iteration;
          return true;
        });
    EXPECT_NE(solution.status, Status::kInfeasible) << seed;
    if (solution.status != Status::kFeasible) continue;
    ++solved;
    EXPECT_LE(std::max(solution.violation_C, solution.violation_Q), 1e-4);
  }
  EXPECT_GT(solved, 240);  // The rest are slow, and run out of passes.
}

TEST_P(EveryFeasibilityMethod, EndsWithFiniteNumbersWhereThereIsNoSolution) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    Random random(seed);
    const auto A = RandomMatrix(random);
    // ⟨n, Ax⟩ ≥ −‖Aᵀn‖ on the unit ball, and Q asks for less.
    const Vector<double> normal = random.Normal(A->rows());
    Vector<double> pulled_back;
    A->ApplyTranspose(normal, pulled_back);
    const auto ball = std::make_shared<Ball<double>>(Vector<double>::Zero(A->cols()), 1);
    const auto beyond =
        std::make_shared<HalfSpace<double>>(normal, -Norm(pulled_back) * random.Uniform(1.1, 5));
    const Solution solution = Solve(
        {A, WithProjection(ball, kProjections[seed % 2].value), beyond, random.Normal(A->cols())},
        Options(seed, 1000000));
    EXPECT_THAT(solution.status, testing::AnyOf(Status::kStalled, Status::kInfeasible)) << seed;
    EXPECT_TRUE(solution.x.allFinite());
    EXPECT_GT(solution.violation_C + solution.violation_Q, 1e-4);
  }
}

// Differences of neighbours, never stored.
class Differences final : public LinearOperator<double> {
 public:
  Index rows() const override { return 4; }
  Index cols() const override { return 5; }

 private:
  void Multiply(const Vector<double>& x, Vector<double>& y) const override {
    y = x.tail(4) - x.head(4);
  }
  void MultiplyTranspose(const Vector<double>& y, Vector<double>& x) const override {
    x.setZero();
    x.tail(4) += y;
    x.head(4) -= y;
  }
};

class AtLeastOne final : public ConvexSet<double> {
  void Project(Vector<double>& point) const override { point = point.max(1); }
};

TEST_P(EveryFeasibilityMethod, TakesAUsersOperatorProjectionAndFunction) {
  const auto C = std::make_shared<LevelSet<double>>(
      [](const Vector<double>& x) { return x.exp().sum() - 2; },
      [](const Vector<double>& x) -> Vector<double> { return x.exp(); });
  const Solution solution = Solve(
      {std::make_shared<Differences>(), C, std::make_shared<AtLeastOne>()}, Options(1, 10000));
  EXPECT_EQ(solution.status, Status::kFeasible);
  EXPECT_LE(solution.x.exp().sum(), 2 + 1e-4);
  EXPECT_GE((solution.x.tail(4) - solution.x.head(4)).minCoeff(), 1 - 1e-4);
}

INSTANTIATE_TEST_SUITE_P(Solve, EveryFeasibilityMethod, testing::ValuesIn(kFeasibilityMethods),
                         NameOfParameter());

}  // namespace
}  // namespace splitray
