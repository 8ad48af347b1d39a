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
  // A difference that is this small beside its terms points wherever rounding sends it.
  static constexpr double kLostInRounding = std::is_same_v<T, float> ? 1e-6 : 1e-9;

  // Returns false if the cut misses C_k.
  bool Cut(Iterate<T>& iterate) {
    Vector<T> gradient;
    problem_.A.ApplyTranspose(iterate.residual, gradient);
    const double excess = SquaredNorm(iterate.residual);
    const HalfSpace<T> cut(std::move(gradient), iterate.x, excess);
    const std::optional<HalfSpace<T>> last_cut = std::exchange(last_cut_, std::nullopt);
    if (std::sqrt(excess) <= kLostInRounding * Norm(iterate.Ax)) {
      // Such a cut is safe to step onto, but not to slide along.
      cut.Project(iterate.x);
      iterate.C->Project(iterate.x);
      return true;
    }
    const Vector<T> before = iterate.x;
    const bool merged = last_cut && ProjectWithinBoth(*last_cut, cut, iterate);
    if (!merged && !iterate.C->ProjectWithin(cut, iterate.x)) return false;
    if (Norm(before - iterate.x) > kLostInRounding * Norm(before))
      last_cut_ = Behind(before, iterate.x);
    return true;
  }

  static bool ProjectWithinBoth(const HalfSpace<T>& first, const HalfSpace<T>& second,
                                Iterate<T>& iterate) {
    Vector<T> nearest = iterate.x;
    return first.ProjectWithin(second, nearest) &&
           iterate.C->ProjectWithin(Behind(iterate.x, std::move(nearest)), iterate.x);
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
