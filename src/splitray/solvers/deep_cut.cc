#include "splitray/sets/half_space.h"
#include "splitray/solvers/step_rule.h"

namespace splitray {
namespace {

template <typename T>
class DeepCutRule final : public StepRule<T> {
 public:
  explicit DeepCutRule(const FeasibilityProblem<T>& problem) : problem_(problem) {}

  std::optional<Status> Advance(Iterate<T>& iterate) override {
    for (int projection = 0; projection < 2 && problem_.A.Affords(2); ++projection) {
      if (!Cut(iterate)) return Status::kInfeasible;
      iterate.Update(problem_);
    }
    return std::nullopt;
  }

 private:
  // Returns false if no point of C_k survives the cuts.
  bool Cut(Iterate<T>& iterate) {
    Vector<T> gradient;
    problem_.A.ApplyTranspose(iterate.residual, gradient);
    HalfSpace<T> cut(std::move(gradient), iterate.x, SquaredNorm(iterate.residual));
    if (last_cut_) {
      Vector<T> nearest = iterate.x;
      if (!last_cut_->ProjectWithin(cut, nearest)) return false;
      cut = Behind(iterate.x, std::move(nearest));
    }
    const Vector<T> before = iterate.x;
    if (!iterate.C->ProjectWithin(cut, iterate.x)) return false;
    last_cut_ = Behind(before, iterate.x);
    return true;
  }

  // A convex set lies wholly behind the point to which `from` is projected.
  static HalfSpace<T> Behind(const Vector<T>& from, Vector<T> projection) {
    Vector<T> normal;
    Assign(normal, from - projection);
    return {std::move(normal), std::move(projection), 0};
  }

  FeasibilityProblem<T> problem_;
  // Sums up the earlier cuts. Keeping it turns zigzags into conjugate directions.
  std::optional<HalfSpace<T>> last_cut_;
};

}  // namespace

template <typename T>
std::unique_ptr<StepRule<T>> MakeDeepCutRule(const FeasibilityProblem<T>& problem) {
  return std::make_unique<DeepCutRule<T>>(problem);
}

template std::unique_ptr<StepRule<float>> MakeDeepCutRule(const FeasibilityProblem<float>&);
template std::unique_ptr<StepRule<double>> MakeDeepCutRule(const FeasibilityProblem<double>&);

}  // namespace splitray
