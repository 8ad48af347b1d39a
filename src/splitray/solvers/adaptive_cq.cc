#include "splitray/solvers/step_rule.h"

namespace splitray {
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
