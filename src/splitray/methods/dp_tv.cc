// dp-tv, the default method: the most regular image that fits the data.
//
// Let b be the line integrals, σ each ray's noise, and C the bounds and the support. Lengths are in
// pixels. With no tolerance given, the method solves
//
//   minimise  λ·R(x) + ½‖(Ax − b)/σ‖²  over x in C.                                         (1)
//
// R is the prior, and in a block of slices it reaches across them. For total variation, Σ|∇x|,
// λ = strength·√(views / pitch), which is the pull of the backprojected noise on a pixel. The run
// starts from FBP, and stops when an iteration changes the image by less than 0.08% of its norm.
//
// The default prior is a fitted step that stands where R's prox would (priors/learned). It stops
// when the change is a small share of the noise, and on dense views it seldom needs the projector
// (dense_views.h).
//
// Where the data plainly show them, the run also fits an offset to each detector column, and takes
// the weight from outliers (model/detector_fit.h). b and σ are then the corrected ones.
//
// With a tolerance K, Q is the set of data whose residual is within K in each slice, and the
// method solves
//
//   minimise  R(x)  over x in C,  subject to Ax in Q.                                       (2)
//
// It stops when an iteration changes the image by less than 0.01%, and Ax is within 0.1% of Q. Deep
// cuts then close the last of the distance. The solution of (1) also solves (2), for the ball
// through its own residual. Either run ends sooner if its budget of passes is spent.
//
// Both are solved by the primal-dual iteration of solvers/primal_dual.h, in a metric that filters
// each view with a ramp. That is our extension of the double-projection scheme of Dang, Sun and
// Zhang (J. Ind. Manag. Optim. 15, 2019), and not one of their algorithms. It equals a relaxed,
// preconditioned method of Chambolle and Pock (J. Math. Imaging Vis. 40, 2011).

#include "splitray/methods/dp_tv.h"

#include <algorithm>
#include <cmath>

#include "splitray/methods/dense_views.h"
#include "splitray/methods/reach_tolerance.h"
#include "splitray/scan/angles.h"
#include "splitray/solvers/solver.h"

namespace splitray {
namespace {

// The relative changes at which (1) and (2) stop, and the violation of Q that (2) leaves to the
// cuts.
constexpr double kPenalizedChange = 8e-4;
constexpr double kConstrainedChange = 1e-4;
constexpr double kNearQ = 1e-3;
// The learned prior stops at this RMS change, in units of the noise that the rays leave in a pixel.
constexpr double kLearnedChange = 0.01;

// The step of the fitted data. A typical ray's weight is 1, so this takes it halfway to b.
constexpr double kDataStep = 1;

// Iterations between looks for outliers. A look costs a few sweeps over the rays.
constexpr Index kReweighEvery = 3;

using DataProx = std::function<void(Vector<float>& u, float step)>;

// The prox of λ·R, C and any push, for a regularization that changes as the run goes.
class ImageProx {
 public:
  ImageProx(const Problem& problem, const Regularization& regularization)
      : domain_(problem.domain()),
        regularization_(regularization),
        regularizer_(KindOf(regularization.choice.prior).make(domain_)) {}

  // x holds the last image.
  void operator()(const Vector<float>& v, float tau, Vector<float>& x) {
    const auto step =
        static_cast<float>(tau * regularization_.choice.strength * regularizer_->weight());
    const auto push = static_cast<float>(step * regularization_.push);
    if (push > 0) {  // A concave term, taken by its tangent at the last image.
      const Box<float>& C = domain_.C;
      const auto side = (2 * x - C.lower() - C.upper()) / (C.upper() - C.lower()).max(1e-30F);
      Assign(pushed_, v + push * side);
    }
    regularizer_->Prox(push > 0 ? pushed_ : v, step, x);
  }

  void Keep(Archive& archive) { regularizer_->Keep(archive); }

 private:
  PriorDomain domain_;
  const Regularization& regularization_;
  std::unique_ptr<Regularizer> regularizer_;
  Vector<float> pushed_;
};

// A weak prior on gradients fills what the views miss too slowly for the short step.
ImageStep StepFor(const ReconstructOptions& options, const PriorChoice& choice) {
  constexpr double kWeak = 0.5;
  if (choice.prior == Prior::kLearned) return ImageStep::kFitted;
  const bool weak = choice.prior != Prior::kCosine && choice.strength < kWeak;
  return weak || options.tolerance || options.two_level.value_or(false) ? ImageStep::kLong
                                                                        : ImageStep::kShort;
}

// Puts the forward model, the data's prox and the prior together, and iterates.
MethodResult Minimize(const MethodContext& context, const DataProx& data_prox,
                      Regularization regularization, const IterationControl& control,
                      Index reserved_passes, PrimalDualState& state) {
  const Problem& problem = context.problem;
  ImageProx image_prox(problem, regularization);
  const auto [metric, image_step] = problem.model().Precondition(
      context.A, kDataStep, StepFor(context.options, regularization.choice));
  const SolverSummary summary = SolvePrimalDual(
      {.A = context.A,
       .image_prox = std::ref(image_prox),
       .data_prox = data_prox,
       .metric = metric,
       .data = problem.data().b().values,
       .keep =
           [&](Archive& archive) {
             image_prox.Keep(archive);
             context.problem.data().Keep(archive);
           }},
      {.image_step = image_step,
       .data_step = kDataStep,
       .stopping_rule =
           [&](const PrimalDualIterate& iterate) { return control(iterate, regularization); },
       .reserved_passes = reserved_passes,
       .checkpoint = context.checkpoint},
      state, context.observer);
  return {summary, regularization.choice};
}

// Over the kept slices alone. Those beyond them have few rays, and go on changing for long.
template <typename Expression>
double KeptNorm(const Problem& problem, const Eigen::ArrayBase<Expression>& image) {
  const Index pixels = problem.grid().pixels();
  return Norm(
      image.segment(problem.kept_slices().begin * pixels, problem.kept_slices().size() * pixels));
}

// The outermost of them settle last, and only once the next few have, with which they share rays.
double KeptChange(const Problem& problem, const PrimalDualIterate& iterate) {
  constexpr Index kNextFew = 2;
  constexpr double kMostOverMean = 2;
  const IndexRange kept = problem.kept_slices();
  if (kept.size() == problem.grid().slices) return iterate.change;
  const IndexRange ends = kept.Widened(kNextFew).ClampedTo({0, problem.grid().slices});
  const Index pixels = problem.grid().pixels();
  const auto in_slice = [&](Index slice) {
    return Norm((iterate.x - iterate.from).segment(slice * pixels, pixels));
  };
  const double at_ends =
      std::max(in_slice(ends.begin), in_slice(ends.end - 1)) * std::sqrt(kept.size());
  return std::max(KeptNorm(problem, iterate.x - iterate.from), at_ends / kMostOverMean);
}

// The norm of the noise that the rays leave in them.
double KeptNoise(const Problem& problem) {
  return std::sqrt(problem.kept_slices().size() * problem.grid().pixels()) /
         problem.domain().BackprojectedNoise();
}

// An image that is fainter than its own noise counts as that bright.
double RelativeChange(const Problem& problem, const PrimalDualIterate& iterate) {
  return KeptChange(problem, iterate) / std::max(KeptNorm(problem, iterate.x), KeptNoise(problem));
}

// The norm of the change at which the learned prior stops. Sparser views converge more slowly, and
// so have further to go after a given change.
double LearnedChange(const Problem& problem) {
  const PriorDomain domain = problem.domain();
  const double noise = std::sqrt(domain.LowFrequencyPower()) * KeptNoise(problem);
  return kLearnedChange * std::clamp(domain.view_density, 0.2, 1.0) * noise;
}

// By then the data have filled in what they can. Further iterations only sharpen a real object's
// edges beyond their true shape. The prior of a block does that less, and goes on gaining for
// longer.
Index MostLearnedIterations(const Problem& problem) {
  const double of_slice = 4 / std::clamp(problem.domain().view_density, 0.1, 0.25);
  return std::lround(problem.grid().slices > 1 ? 2 * of_slice : of_slice);
}

// Problem (1), from x.
MethodResult SolveFrom(const MethodContext& context, const PriorChoice& choice, bool is_last,
                       Vector<float>& x) {
  const bool learned = choice.prior == Prior::kLearned;
  const double enough = LearnedChange(context.problem);
  const Index most = !is_last  ? context.A.passes_left() / 2
                     : learned ? MostLearnedIterations(context.problem)
                               : std::numeric_limits<Index>::max();
  const auto control = [&](const PrimalDualIterate& iterate, Regularization& /*next*/) {
    const double remaining = learned ? KeptChange(context.problem, iterate) / enough
                                     : RelativeChange(context.problem, iterate) / kPenalizedChange;
    const Verdict verdict =
        Verdict::AtOne(Status::kConverged, iterate.number < most ? remaining : 1);
    return is_last && context.options.spend_all_passes ? verdict.Overruled() : verdict;
  };
  return MinimizePenalized(context, {choice}, control, x);
}

// The learned prior was fitted to start from a sound FBP, and is slow to fill in what that lacks.
bool NeedsStartByTv(const Problem& problem) {
  return !problem.has_guess() && (!problem.model().has_direct_inverse() || problem.has_margin() ||
                                  !Coverage(problem.angles()).missing.empty());
}

MethodResult SolvePenalized(const MethodContext& context, Vector<float>& x) {
  const PriorChoice choice = {OrTv(context.options.prior), context.options.strength};
  const bool learned = choice.prior == Prior::kLearned;
  SolverSummary first;
  if (context.checkpoint != nullptr && context.checkpoint->has_state()) {
    context.problem.SetGuess({});
  } else if (SuitsDenseViews(context)) {
    first = SolveDenseViews(context, LearnedChange(context.problem), x);
    if (first.status != Status::kStalled) {
      context.problem.data().MaskOutliers();
      return {.summary = first, .prior = choice, .route = Route::kDense};
    }
  } else {
    const bool starts_by_tv = learned && NeedsStartByTv(context.problem);
    x = context.StartingImage(Start::kFbp);
    if (starts_by_tv)
      first =
          SolveFrom(context.InOneGo(), {Prior::kTv, choice.strength}, /*is_last=*/false, x).summary;
    if (first.status == Status::kInterrupted) return {first, choice};
  }
  MethodResult result = SolveFrom(context, choice, /*is_last=*/true, x);
  result.summary.iterations += first.iterations;
  return result;
}

// Q must stand still, so a few iterations of (1) first learn the faults, where any are known to be.
// Returns how many it took.
Index FitDetectorByPilot(const MethodContext& context, Vector<float>& x) {
  constexpr Index kMostIterations = 30;
  const Problem& problem = context.problem;
  const std::optional<DetectorFit>& detector = problem.data().detector();
  const Index most = std::min(kMostIterations, context.A.passes_left() / 4);
  if (!detector || !(detector->has_offsets() || problem.has_spots()) || most < 2) return 0;
  const auto control = [&](const PrimalDualIterate& iterate, Regularization& /*next*/) {
    return iterate.number < most ? Verdict() : Verdict{Status::kConverged};
  };
  return MinimizePenalized(context, {{OrTv(context.options.prior)}}, control, x).summary.iterations;
}

// Every λ gives (2) the same solution, but the multiplier has to grow in proportion to λ, which is
// slow. Easing λ while Ax is outside Q meets it halfway.
double EasedStrength(double strength, double violation, bool steady) {
  constexpr double kMostFactor = 1.25;  // In one iteration, either way.
  constexpr double kStrongest = 8;
  const double weakest = steady ? 0.01 : 0.1;
  const double factor = std::clamp(1 + violation, 1 / kMostFactor, kMostFactor);
  return std::clamp(strength / factor, weakest, kStrongest);
}

// Problem (2).
MethodResult SolveWithinTolerance(const MethodContext& context, double tolerance,
                                  Vector<float>& x) {
  constexpr Index kWarmUp = 5;        // Iterations before the violation says anything of λ.
  constexpr double kLeastGain = 0.1;  // Slower progress than this is left to the cuts.
  const DataTerm& data = context.problem.data();
  const auto Q = data.Q(tolerance);
  StallDetector watch(/*patience=*/data.is_steady() ? 50 : 100, kLeastGain);
  const auto control = [&](const PrimalDualIterate& iterate, Regularization& next) {
    const double violation = Q->Violation(iterate.Ax);
    if (iterate.number > kWarmUp)
      next.choice.strength = EasedStrength(next.choice.strength, violation, data.is_steady());
    const double remaining =
        std::max(RelativeChange(context.problem, iterate) / kConstrainedChange, violation / kNearQ);
    return watch.Stalled(iterate.number, remaining) ? Verdict{Status::kStalled}
                                                    : Verdict::AtOne(Status::kConverged, remaining);
  };
  const auto project = [&](Vector<float>& u, float /*step*/) { Q->Project(u); };
  const PriorChoice choice = {OrTv(context.options.prior)};

  const Index for_cuts = context.A.passes_left() / 2;
  PrimalDualState state = {std::move(x)};
  const SolverSummary smoothed =
      Minimize(context, project, {choice}, control, for_cuts, state).summary;
  x = std::exchange(state, {}).image;
  if (smoothed.status == Status::kInterrupted) return {smoothed, choice};
  const SolverSummary cut = ReachTolerance(context, FeasibilityMethod::kDeepCut, x);
  return {{cut.status, smoothed.iterations + cut.iterations}, choice};
}

}  // namespace

Prior ChoosePrior(const ReconstructOptions& options, const ForwardModel& model) {
  if (options.prior != Prior::kAuto) return options.prior;
  const bool as_fitted = !options.tolerance && !options.two_level.value_or(false) &&
                         model.has_direct_inverse() &&
                         !Coverage(model.geometry().angles).MissesWideWedge();
  return as_fitted ? Prior::kLearned : Prior::kTv;
}

MethodResult RunDpTv(const MethodContext& context, Vector<float>& x) {
  const ReconstructOptions& options = context.options;
  if (!options.tolerance && options.two_level.value_or(false))
    return RunTwoLevel(context.InOneGo(), x);
  context.problem.BeginDetectorFit();
  if (!options.tolerance) return SolvePenalized(context, x);
  x = context.StartingImage(Start::kFbp);
  const Index pilot = FitDetectorByPilot(context.InOneGo(), x);
  MethodResult result = SolveWithinTolerance(context.InOneGo(), *options.tolerance, x);
  result.summary.iterations += pilot;
  return result;
}

MethodResult MinimizePenalized(const MethodContext& context, const Regularization& first,
                               const IterationControl& control, PrimalDualState& state) {
  DataTerm& data = context.problem.data();
  const auto prox = [&](Vector<float>& u, float step) {
    data.FitOffsets(u, step);
    data.Prox(u, step);
  };
  const auto weigh_and_control = [&](const PrimalDualIterate& iterate, Regularization& next) {
    if (iterate.number % kReweighEvery == 0) data.WeighOutliers(iterate.Ax);
    return control(iterate, next);
  };
  const MethodResult result =
      Minimize(context, prox, first, weigh_and_control, /*reserved_passes=*/0, state);
  data.MaskOutliers();
  return result;
}

MethodResult MinimizePenalized(const MethodContext& context, const Regularization& first,
                               const IterationControl& control, Vector<float>& x) {
  PrimalDualState state = {std::move(x)};
  const MethodResult result = MinimizePenalized(context, first, control, state);
  x = std::move(state.image);
  return result;
}

}  // namespace splitray
