#include "splitray/solvers/paper.h"

#include <limits>
#include <random>

#include "splitray/core/error.h"
#include "splitray/core/matrix_operators.h"
#include "splitray/core/memory.h"
#include "splitray/core/statistics.h"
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

namespace {

// A value of t, with the iterations that the paper prints for Algorithms 3.1 and 4.1.
struct PrintedPair {
  double t;
  std::optional<Index> dp;
  std::optional<Index> dp_cut;
};

struct PaperCase {
  int table;
  std::string name;
  std::function<SplitProblem(Index seed)> make;
  Index seeds;
  Index max_passes;
  std::optional<Index> printed_cq;
  std::vector<PrintedPair> printed;
};

std::vector<PaperCase> PaperCases(const PaperOptions& options) {
  const auto start = [&](const Eigen::Array3d& x, Index cq, Index dp, Index dp_cut) -> PaperCase {
    const auto make = [x](Index /*seed*/) {
      SplitProblem problem = PaperExample51();
      problem.start = x;
      return problem;
    };
    return {1,  fmt::format("({}, {}, {})", x[0], x[1], x[2]), make, 1, options.max_passes,
            cq, {{options.parameters.t, dp, dp_cut}}};
  };
  const auto size = [&](Index rows, Index cols, std::optional<Index> cq,
                        std::vector<PrintedPair> printed) -> PaperCase {
    const bool large = !cq;
    return {2,
            fmt::format("{} x {}", rows, cols),
            [=](Index seed) { return PaperExample52(rows, cols, seed); },
            large ? options.large_seeds : options.seeds,
            large ? options.large_max_passes : options.max_passes,
            cq,
            std::move(printed)};
  };
  return {start({-5, -2, -10}, 269, 54, 28),
          start({-2, -1, -5}, 261, 16, 1),
          start({-6, 0, -1}, 6450, 59, 1),
          size(20, 10, 485, {{0.8, 274, 210}, {1, 193, 108}, {1.8, 103, 64}}),
          size(100, 90, 3987, {{0.4, 1534, 1244}, {1, 1074, 630}, {1.6, 674, 412}}),
          size(2000, 1800, std::nullopt, {{options.parameters.t}})};
}

PaperRow RunPaperRow(const PaperCase& test, FeasibilityMethod method, StepParameters parameters,
                     std::optional<double> t, std::optional<Index> printed) {
  parameters.t = t.value_or(parameters.t);
  std::vector<Solution> runs;
  for (Index seed = 1; seed <= test.seeds; ++seed) {
    runs.push_back(
        Solve(test.make(seed), {{.method = method, .step = parameters}, test.max_passes}));
  }
  const auto median = [&](auto Solution::*figure) {
    std::vector<double> values;
    values.reserve(runs.size());
    for (const Solution& run : runs) values.push_back(static_cast<double>(run.*figure));
    return Median(std::move(values));
  };
  return {test.table,
          test.name,
          method,
          t,
          test.seeds,
          std::ranges::count(runs, Status::kFeasible, &Solution::status),
          median(&Solution::iterations),
          median(&Solution::passes),
          median(&Solution::seconds),
          median(&Solution::violation_C),
          median(&Solution::violation_Q),
          printed};
}

}  // namespace

void RunPaperTables(const PaperOptions& options,
                    const std::function<void(const PaperRow&)>& finished) {
  using enum FeasibilityMethod;
  options.parameters.Validate();
  RequireWithin("--seeds", static_cast<double>(options.seeds), 0, 1e6);
  RequireWithin("--large-seeds", static_cast<double>(options.large_seeds), 0, 1e6);
  RequireWithin("--large-max-passes", static_cast<double>(options.large_max_passes), 1, 1e15);
  for (const PaperCase& test : PaperCases(options)) {
    if (test.seeds == 0) continue;
    const auto run = [&](FeasibilityMethod method, std::optional<double> t,
                         std::optional<Index> printed) {
      finished(RunPaperRow(test, method, options.parameters, t, printed));
    };
    run(kCq, std::nullopt, test.printed_cq);
    for (const PrintedPair& pair : test.printed) run(kDoubleProjection, pair.t, pair.dp);
    for (const PrintedPair& pair : test.printed) run(kDoubleProjectionCut, pair.t, pair.dp_cut);
    run(kDeepCut, std::nullopt, std::nullopt);
  }
}

}  // namespace splitray
