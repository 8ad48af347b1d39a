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

}  // namespace splitray
