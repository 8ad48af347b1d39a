#include "splitray/solvers/paper_examples.h"

#include <limits>
#include <random>

#include "splitray/core/dense_operator.h"
#include "splitray/core/memory.h"
#include "splitray/sets/ball.h"
#include "splitray/sets/box.h"
#include "splitray/sets/level_set.h"
#include "splitray/sets/quadratic_set.h"

namespace splitray {

SplitProblem PaperExample51(std::optional<Projection> projection) {
  const auto parabolic = [&](const Eigen::Vector3d& squares, const Eigen::Array3d& linear) {
    return WithProjection(std::make_shared<QuadraticSet>(squares.asDiagonal(), linear, 0),
                          projection.value_or(Projection::kRelaxed));
  };
  return {.A = std::make_shared<DenseOperator<double>>(
              Eigen::MatrixXd{{2, -1, 3}, {4, 2, 5}, {2, 0, 2}}),
          .C = parabolic({0, 1, 0}, {1, 0, 2}),
          .Q = parabolic({1, 0, 0}, {0, 1, -1}),
          .start = Eigen::Array3d(-5, -2, -10)};
}

SplitProblem PaperExample52(Index rows, Index cols, std::uint64_t seed,
                            std::optional<Projection> projection) {
  RequireWithin("the number of rows", static_cast<double>(rows), 1, 1e6);
  RequireWithin("the number of columns", static_cast<double>(cols), 1, 1e6);
  RequireMemory("the matrix", sizeof(double) * static_cast<double>(rows * cols), "make it smaller");
  // The standard fixes this engine's output, but not that of its distributions.
  std::mt19937_64 engine(seed);
  const auto uniform = [&] { return (static_cast<double>(engine() >> 12) + 0.5) * 0x1p-52; };
  Eigen::MatrixXd entries(rows, cols);
  for (double& entry : entries.reshaped()) entry = uniform();
  Vector<double> z(cols);
  for (double& value : z) value = -uniform();

  const auto A = std::make_shared<DenseOperator<double>>(std::move(entries));
  std::shared_ptr<const Constraint<double>> C = std::make_shared<LevelSet<double>>(
      [limit = SquaredNorm(z)](const Vector<double>& x) { return SquaredNorm(x) - limit; },
      [](const Vector<double>& x) -> Vector<double> { return 2 * x; });
  if (projection == Projection::kExact)
    C = std::make_shared<Ball<double>>(Vector<double>::Zero(cols), Norm(z));
  const auto no_lower = Vector<double>::Constant(rows, -std::numeric_limits<double>::infinity());
  return {.A = A,
          .C = C,
          .Q = WithProjection(std::make_shared<Box<double>>(no_lower, *A * z),
                              projection.value_or(Projection::kExact))};
}

}  // namespace splitray
