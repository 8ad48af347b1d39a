#include "splitray/methods/reach_tolerance.h"

#include <algorithm>
#include <cmath>

#include "splitray/methods/dp_tv.h"
#include "splitray/sets/variation_ball.h"

namespace splitray {
namespace {

// Iterates near Q from outside, so they aim at a Q that is this much smaller.
constexpr double kAimInside = 5e-4;

// FA, for the data term's filter F. It remembers the last Ax, which observers want.
class FilteredOperator final : public LinearOperator<float> {
 public:
  explicit FilteredOperator(const MethodContext& context)
      : A_(context.A), data_(context.problem.data()) {}

  Index rows() const override { return A_.rows(); }
  Index cols() const override { return A_.cols(); }
  const Vector<float>& last_product() const { return Ax_; }

 private:
  void Multiply(const Vector<float>& x, Vector<float>& y) const override {
    A_.Apply(x, Ax_);
    Assign(y, Ax_);
    data_.Filter(y);
  }

  void MultiplyTranspose(const Vector<float>& y, Vector<float>& x) const override {
    Vector<float> filtered = y;
    data_.FilterTranspose(filtered);
    A_.ApplyTranspose(filtered, x);
  }

  const LinearOperator<float>& A_;
  const DataTerm& data_;
  mutable Vector<float> Ax_;
};

// Runs a method toward one tolerance after another, and keeps the smallest residual.
class ToleranceSearch {
 public:
  ToleranceSearch(const MethodContext& context, const Constraint<float>& C,
                  FeasibilityMethod method, Vector<float>& x)
      : context_(context), C_(C), method_(method), x_(x) {}

  // Aims at `target`, and is content with `enough`.
  Status Aim(double target, double enough) {
    const auto Q = context_.problem.data().Q(target);
    const FeasibilityOptions options = {
        .method = method_,
        .step = context_.options.step,
        .tolerance = enough / target - 1,
        .patience = context_.options.spend_all_passes ? context_.options.max_passes : 15,
        .least_gain = context_.options.tolerance ? 0.01 : 0.1};
    const FilteredOperator filtered(context_);
    const MeteredOperator<float> FA(filtered, context_.A);
    const auto observe = [&](const Progress<float>& progress) {
      const Vector<float>& Ax = filtered.last_product();
      residual_ = std::min(residual_, context_.problem.data().Residual(Ax));
      return context_.observer(
          {progress.iteration, progress.passes, progress.remaining, progress.x, Ax});
    };
    const SolverSummary summary = SolveFeasibility<float>({FA, C_, *Q}, options, x_, observe);
    iterations_ += summary.iterations;
    return summary.status;
  }

  double residual() const { return residual_; }
  Index iterations() const { return iterations_; }

 private:
  const MethodContext& context_;
  const Constraint<float>& C_;
  FeasibilityMethod method_;
  Vector<float>& x_;
  double residual_ = std::numeric_limits<double>::infinity();
  Index iterations_ = 0;
};

bool MadeNoProgress(Status status) {
  return status == Status::kStalled || status == Status::kInfeasible;
}

// Cuts toward a Q that is out of reach grow wild, and their best iterate says little of what can be
// reached. So descend by steps, each halved when it fails.
Status DescendByLevels(ToleranceSearch& search, double tolerance) {
  constexpr double kLeastStep = 0.01;
  double step = std::min(1 - tolerance / search.residual(), 0.5) / 2;
  while (step > kLeastStep) {
    const double enough = std::max(search.residual() * (1 - 0.75 * step), tolerance);
    const Status status = search.Aim(enough * (1 - 0.25 * step), enough);
    if (search.residual() <= tolerance) return Status::kFeasible;
    if (MadeNoProgress(status)) {
      step /= 2;
    } else if (status != Status::kFeasible) {
      return status;
    }
  }
  return Status::kStalled;
}

}  // namespace

SolverSummary ReachTolerance(const MethodContext& context, FeasibilityMethod method,
                             Vector<float>& x) {
  return ReachTolerance(context, context.problem.C(), method, x);
}

SolverSummary ReachTolerance(const MethodContext& context, const Constraint<float>& C,
                             FeasibilityMethod method, Vector<float>& x) {
  ToleranceSearch search(context, C, method, x);
  Status status{};
  if (const std::optional<double> tolerance = context.options.tolerance) {
    status = search.Aim(*tolerance * (1 - kAimInside), *tolerance);
    if (MadeNoProgress(status) && method == FeasibilityMethod::kDeepCut) {
      status = DescendByLevels(search, *tolerance);
    }
  } else {
    const double noise = context.problem.data().NoiseResidual();
    status = search.Aim(
        noise, noise * (1 + (context.options.spend_all_passes ? kAimInside : kCloseToNoise)));
  }
  return {status, search.iterations()};
}

// Bounds and a noise ball hold many bad images, and a feasibility method returns the first that it
// meets. With C = {x within the bounds : TV(x) ≤ V}, and both sets just large enough to share an
// image, all that they share are good. A pilot run of dp-tv gives such sizes. Its passes are
// charged, and its image is not the start.

namespace {

// Of the bound, to which a projection on C is exact.
constexpr double kVariationPrecision = 1e-3;

struct SetSizes {
  double variation;
  double residual;
};

// They are the pilot's own, since even 2% more variation costs 2 dB. Empty if the observer stops
// it.
std::optional<SetSizes> SizesFromPilot(const MethodContext& context, Vector<float>& x) {
  const MeteredOperator<float> budget(context.A, context.A.passes_left() / 2);
  const ReconstructOptions plain = {.prior = Prior::kTv, .strength = context.options.strength};
  // What it has left to do says nothing of the whole run.
  const Observer<float> observe = [&](const Progress<float>& progress) {
    return context.observer({progress.iteration, progress.passes, 2, progress.x, progress.Ax});
  };
  Problem& problem = context.problem;
  if (RunDpTv({context.problem, budget, plain, observe}, x).summary.status == Status::kInterrupted)
    return std::nullopt;
  const Vector<float> Ax = context.A * x;
  // A box has one size for all of its rays.
  if (!context.options.tolerance && context.options.tolerance_shape != ToleranceShape::kBox)
    problem.data().ShareToleranceAs(Ax);
  return SetSizes{VariationOf(problem.grid().shape(), x), problem.data().Residual(Ax)};
}

}  // namespace

MethodResult RunWithinVariation(const MethodContext& context, FeasibilityMethod method,
                                Vector<float>& x) {
  constexpr double kLeastSize = 1e-6;  // In units of the noise. A blank scan gives sizes of 0.
  const Problem& problem = context.problem;
  const Shape shape = problem.grid().shape();
  ReconstructOptions options = context.options;
  MethodResult result;
  if (options.estimate_variation) {
    const std::optional<SetSizes> sizes = SizesFromPilot(context, x);
    if (!sizes) return {{Status::kInterrupted, 0}};
    result.max_variation = std::max(sizes->variation, kLeastSize);
    options.tolerance = options.tolerance.value_or(std::max(sizes->residual, kLeastSize));
  } else {
    result.max_variation =
        options.max_variation.value() * static_cast<double>(shape[0]) / problem.image_unit();
    // The user's bound may be too tight for the noise, and they should hear of that.
    result.tolerance = problem.data().NoiseResidual() * (1 + kCloseToNoise);
  }

  const VariationBall<float> C(shape, problem.C(), *result.max_variation, kVariationPrecision);
  x = context.StartingImage(Start::kFbp);
  C.Project(x);
  result.summary =
      ReachTolerance({context.problem, context.A, options, context.observer}, C, method, x);
  if (options.estimate_variation && result.summary.status == Status::kFeasible)
    result.tolerance = options.tolerance;
  return result;
}

}  // namespace splitray
