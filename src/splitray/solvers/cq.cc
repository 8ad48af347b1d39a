#include "splitray/solvers/step_rule.h"

namespace splitray {
namespace {

template <typename T>
class CqRule final : public StepRule<T> {
 public:
  explicit CqRule(const FeasibilityProblem<T>& problem) : problem_(problem) {}

  std::optional<Status> Advance(Iterate<T>& iterate) override {
    if (!step_) {
      constexpr Index kMaxPowerSteps = 50;
      const Index affordable = problem_.A.passes_left() - 1;
      if (affordable < 2) return Status::kMaxPasses;
      const double rho = EstimateSquaredNorm(problem_.A, std::min(kMaxPowerSteps, affordable));
      step_ = static_cast<T>(rho > 0 ? 1 / rho : 0);
    }
    problem_.A.ApplyTranspose(iterate.residual, gradient_);
    Assign(iterate.x, iterate.x - *step_ * gradient_);
    iterate.C->Project(iterate.x);
    iterate.Update(problem_);
    return std::nullopt;
  }

 private:
  FeasibilityProblem<T> problem_;
  std::optional<T> step_;
  Vector<T> gradient_;
};

}  // namespace

template <typename T>
std::unique_ptr<StepRule<T>> MakeCqRule(const FeasibilityProblem<T>& problem) {
  return std::make_unique<CqRule<T>>(problem);
}

template std::unique_ptr<StepRule<float>> MakeCqRule(const FeasibilityProblem<float>&);
template std::unique_ptr<StepRule<double>> MakeCqRule(const FeasibilityProblem<double>&);

namespace {

template <typename T>
class AdaptiveCqRule final : public StepRule<T> {
 public:
  explicit AdaptiveCqRule(const FeasibilityProblem<T>& problem) : problem_(problem) {}

  std::optional<Status> Advance(Iterate<T>& iterate) override {
    constexpr double kStepFactor = 3.5;  // s. Long steps do best in tomography.
    problem_.A.ApplyTranspose(iterate.residual, gradient_);
    if (const double squared_slope = SquaredNorm(gradient_); squared_slope > 0) {
      const double step = kStepFactor * SquaredNorm(iterate.residual) / 2 / squared_slope;
      Assign(iterate.x, iterate.x - static_cast<T>(step) * gradient_);
    }
    iterate.C->Project(iterate.x);
    iterate.Update(problem_);
    return std::nullopt;
  }

 private:
  FeasibilityProblem<T> problem_;
  Vector<T> gradient_;
};

}  // namespace

template <typename T>
std::unique_ptr<StepRule<T>> MakeAdaptiveCqRule(const FeasibilityProblem<T>& problem) {
  return std::make_unique<AdaptiveCqRule<T>>(problem);
}

template std::unique_ptr<StepRule<float>> MakeAdaptiveCqRule(const FeasibilityProblem<float>&);
template std::unique_ptr<StepRule<double>> MakeAdaptiveCqRule(const FeasibilityProblem<double>&);

}  // namespace splitray
