#include "splitray/sets/half_space.h"
#include "splitray/solvers/step_rule.h"

namespace splitray {
namespace {

template <typename T>
class DoubleProjectionRule final : public StepRule<T> {
 public:
  DoubleProjectionRule(const FeasibilityProblem<T>& problem, const StepParameters& parameters,
                       bool cut)
      : problem_(problem), parameters_(parameters), cut_(cut) {}

  std::optional<Status> Advance(Iterate<T>& iterate) override {
    if (!problem_.A.Affords(4)) return Status::kMaxPasses;
    problem_.A.ApplyTranspose(iterate.residual, gradient_);
    switch (SearchLine(iterate)) {
      case Search::kOutOfPasses:
        return Status::kMaxPasses;
      case Search::kNoStep:
        iterate.C->Project(iterate.x);
        break;
      case Search::kFound:
        if (!Correct(iterate)) return Status::kInfeasible;
    }
    iterate.Update(problem_);
    return std::nullopt;
  }

 private:
  enum class Search { kFound, kNoStep, kOutOfPasses };

  double FirstStep(const Iterate<T>& iterate, double gradient_norm) const {
    constexpr double kGrowth = 1.5;
    constexpr double kMostPolyakSteps = 1e3;  // The proof of convergence needs β bounded.
    if (parameters_.gamma) return *parameters_.gamma;
    const double polyak = SquaredNorm(iterate.residual) / Square(gradient_norm);
    return last_step_ ? std::min(kGrowth * *last_step_, kMostPolyakSteps * polyak) : polyak;
  }

  // Step 1. Both sides of the test are inner products with A(x − y), so a trial needs no Aᵀ.
  //
  // The paper shows that the search ends by assuming x ∈ C_k, which fails for a level set whenever
  // x ∉ C. So the search gives up once the step is lost beside x's distance from C_k.
  Search SearchLine(const Iterate<T>& iterate) {
    const double gradient_norm = Norm(gradient_);
    if (gradient_norm == 0) return Search::kNoStep;
    Assign(y_, iterate.x);
    iterate.C->Project(y_);
    const double negligible =
        1e-6 * Norm(iterate.x - y_) + std::numeric_limits<T>::epsilon() * Norm(iterate.x);

    for (double step = FirstStep(iterate, gradient_norm); step * gradient_norm > negligible;
         step *= parameters_.l) {
      if (!problem_.A.Affords(3)) return Search::kOutOfPasses;
      Assign(y_, iterate.x - static_cast<T>(step) * gradient_);
      iterate.C->Project(y_);
      problem_.A.Apply(y_, Ay_);
      ComputeResidual(*iterate.Q, Ay_, residual_);
      const auto change = iterate.Ax - Ay_;
      if (Dot(iterate.residual, change) >=
          parameters_.lambda * Dot(iterate.residual - residual_, change)) {
        last_step_ = step;
        return Search::kFound;
      }
    }
    last_step_.reset();
    return Search::kNoStep;
  }

  // Step 2. Returns false if the cut misses C_k.
  bool Correct(Iterate<T>& iterate) {
    problem_.A.ApplyTranspose(residual_, gradient_);
    const HalfSpace<T> separator(std::move(gradient_), std::move(y_), 0);
    if (separator.squared_norm() > 0) {
      const double alpha = separator.Violation(iterate.x) / separator.squared_norm();
      Assign(iterate.x, iterate.x - static_cast<T>(parameters_.t * alpha) * separator.normal());
    }
    if (cut_) return iterate.C->ProjectWithin(separator, iterate.x);
    iterate.C->Project(iterate.x);
    return true;
  }

  FeasibilityProblem<T> problem_;
  StepParameters parameters_;
  bool cut_;
  std::optional<double> last_step_;
  Vector<T> gradient_;  // F(x), then F(y).
  Vector<T> y_;
  Vector<T> Ay_;
  Vector<T> residual_;  // r(y)
};

}  // namespace

template <typename T>
std::unique_ptr<StepRule<T>> MakeDoubleProjectionRule(const FeasibilityProblem<T>& problem,
                                                      const StepParameters& parameters, bool cut) {
  return std::make_unique<DoubleProjectionRule<T>>(problem, parameters, cut);
}

template std::unique_ptr<StepRule<float>> MakeDoubleProjectionRule(const FeasibilityProblem<float>&,
                                                                   const StepParameters&, bool);
template std::unique_ptr<StepRule<double>> MakeDoubleProjectionRule(
    const FeasibilityProblem<double>&, const StepParameters&, bool);

}  // namespace splitray
