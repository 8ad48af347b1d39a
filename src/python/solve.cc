#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/variant.h>

#include "python/bindings.h"
#include "python/call.h"
#include "splitray/commands/commands.h"
#include "splitray/core/matrix_operators.h"
#include "splitray/io/text/problem_file.h"
#include "splitray/report/json_report.h"
#include "splitray/sets/level_set.h"

namespace splitray::python {
namespace {

using Point = Vector<double>;
using Dense = nb::ndarray<const double, nb::ndim<2>, nb::f_contig, nb::device::cpu>;
// Its rows, its columns, and its two products.
using Products = std::tuple<Index, Index, nb::callable, nb::callable>;
using OperatorArgument = std::variant<Dense, Csr<double>, Products>;
// JSON, a projection, or a function and its subgradient.
using SetArgument = std::variant<std::string, nb::callable, std::tuple<nb::callable, nb::callable>>;
using ProblemArgument = std::tuple<OperatorArgument, SetArgument, SetArgument>;

// Python has wrapped the function, so that it gives a vector of the right size.
struct PythonFunction {
  Point operator()(const Point& point) const {
    Point result;
    worker.Ask([&] { result = ToVector(nb::cast<FlatArray<double>>(function(ToNumpy(point)))); });
    return result;
  }

  Worker& worker;
  nb::handle function;
};

class PythonOperator final : public LinearOperator<double> {
 public:
  PythonOperator(Worker& worker, const Products& products) : worker_(worker), products_(products) {}

  Index rows() const override { return std::get<0>(products_); }
  Index cols() const override { return std::get<1>(products_); }

 private:
  void Multiply(const Point& x, Point& y) const override {
    y = PythonFunction{worker_, std::get<2>(products_)}(x);
  }
  void MultiplyTranspose(const Point& y, Point& x) const override {
    x = PythonFunction{worker_, std::get<3>(products_)}(y);
  }

  Worker& worker_;
  const Products& products_;
};

class PythonSet final : public ConvexSet<double> {
 public:
  explicit PythonSet(const PythonFunction& project) : project_(project) {}

  void Project(Point& point) const override { point = project_(point); }

 private:
  PythonFunction project_;
};

std::shared_ptr<const LinearOperator<double>> ToOperator(Worker& worker,
                                                         const OperatorArgument& A) {
  if (const auto* csr = std::get_if<Csr<double>>(&A))
    return std::make_shared<SparseOperator<double>>(ToMatrix(*csr));
  if (const auto* products = std::get_if<Products>(&A))
    return std::make_shared<PythonOperator>(worker, *products);
  const auto& dense = std::get<Dense>(A);
  return std::make_shared<DenseOperator<double>>(
      Eigen::Map<const Eigen::MatrixXd>(dense.data(), dense.shape_ptr()[0], dense.shape_ptr()[1]));
}

std::shared_ptr<const Constraint<double>> ToSet(Worker& worker, std::string_view name,
                                                const SetArgument& set, Index size,
                                                std::optional<Projection> projection) {
  if (const auto* json = std::get_if<std::string>(&set))
    return ParseSet(name, *json, size, projection);
  if (const auto* project = std::get_if<nb::callable>(&set))
    return std::make_shared<PythonSet>(PythonFunction{worker, *project});
  const auto& [value, subgradient] = std::get<2>(set);
  return std::make_shared<LevelSet<double>>(
      [function = PythonFunction{worker, value}](const Point& point) { return function(point)[0]; },
      PythonFunction{worker, subgradient});
}

SplitProblem ToProblem(Worker& worker, const ProblemArgument& given,
                       std::optional<Projection> projection) {
  const auto A = ToOperator(worker, std::get<0>(given));
  return {A, ToSet(worker, "C", std::get<1>(given), A->cols(), projection),
          ToSet(worker, "Q", std::get<2>(given), A->rows(), projection)};
}

nb::tuple RunSolve(Call& call, const std::optional<ProblemArgument>& given) {
  auto [x, report] = call.Run<SolveCommand>([&](const SolveCommand& command) {
    const SolveOptions& options = command.options();
    const SplitProblem problem =
        given ? command.Open(ToProblem(call.worker(), *given, command.projection()))
              : command.Open();
    const std::string_view method = NameOf(kFeasibilityMethods, options.feasibility.method);
    Solution solution = Solve(problem, options, [&](const Progress<double>& progress) {
      call.Report(method, {.passes = progress.passes,
                           .residual = progress.remaining * options.feasibility.tolerance,
                           .fraction_done = static_cast<double>(progress.passes) /
                                            static_cast<double>(options.max_passes)});
      return true;
    });
    Call::Write([&](StagedOutputs& staged) { command.Stage(staged, solution); });
    call.shortfalls = Shortfalls(solution);
    Point found = std::exchange(solution.x, {});  // It need not go through text.
    return std::pair(std::move(found),
                     ToText(SolutionReport(call.invocation(), options, solution)));
  });
  return nb::make_tuple(ToNumpy(std::move(x)), report);
}

}  // namespace

void BindSolve(nb::module_& module) { module.def("solve", RunSolve, nb::arg(), nb::arg().none()); }

}  // namespace splitray::python
