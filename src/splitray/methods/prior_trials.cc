#include "splitray/methods/prior_trials.h"

#include <cmath>

#include "splitray/core/parallel.h"
#include "splitray/methods/dp_tv.h"
#include "splitray/methods/texture.h"
#include "splitray/projectors/view_filter.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// The RMS of residual/σ over the live rays through the object.
double ShadowResidual(const DataTerm& data, const Vector<float>& Ax) {
  constexpr double kShadowShare = 0.05;  // Of the peak.
  const Vector<float>& b = data.b().values;
  const auto level = static_cast<float>(kShadowShare * Max(Ax));
  const auto counted = (b > level && data.inverse_sigma() > 0).cast<float>();
  return std::sqrt(SquaredNorm(counted * data.inverse_sigma() * (Ax - b)) / Sum(counted));
}

struct PriorTrial {
  PriorTrial(const MethodContext& context, Prior prior, const Vector<float>& start)
      : image(context.problem.grid().rows, context.problem.grid().columns, start) {
    constexpr Index kIterations = 4;
    const auto control = [&](const PrimalDualIterate& iterate, Regularization& /*next*/) {
      if (iterate.number < kIterations) return Verdict();
      residual = ShadowResidual(context.problem.data(), iterate.Ax);
      return Verdict{Status::kConverged};
    };
    MinimizePenalized(context, {{prior}}, control, image.values);
  }

  Image image;
  double residual = 1;
};

// The t for which one + t·(other − one) best predicts the data. Errors are weighted by the square
// of their frequency along the detector, since broad streaks in the gaps would otherwise decide.
double BestBlend(const Problem& held_out, const Vector<float>& one, const Vector<float>& other) {
  const LinearOperator<float>& A = held_out.model().A();
  const DataTerm& data = held_out.data();
  const Vector<float> predicted = A * one;
  const Vector<float> missed = data.inverse_sigma() * (data.b().values - predicted);
  const Vector<float> change = data.inverse_sigma() * (A * other - predicted);
  Vector<float> weighted = change;
  const Index bins = data.b().cols;
  const double finest = held_out.ray_spacing() / 2;  // That pixels can hold.
  ViewFilter(bins, ViewFilter::FastLength(bins), [&](double k) {
    return k <= finest ? k * k : 0;
  }).Apply(weighted);
  return Dot(weighted, missed) / Dot(weighted, change);
}

double FiniteOr(double value, double otherwise) { return std::isfinite(value) ? value : otherwise; }

}  // namespace

PriorEvidence TryPriors(const MethodContext& context) {
  const ViewSplit split(context.problem.angles());
  Problem given = context.problem.WithViews(split.given).value();
  if (given.has_spots()) given.BeginDetectorFit();
  const MeteredOperator<float> metered(given.model().A(), 2 * kTrialPasses);
  const ReconstructOptions plain;
  const Observer<float> unobserved;
  const MethodContext trial = {given, metered, plain, unobserved};

  const Vector<float> start = trial.StartingImage(Start::kFbp);
  PriorTrial tv(trial, Prior::kTv, start);
  PriorTrial cosine(trial, Prior::kCosine, start);
  const double blend = BestBlend(context.problem.WithViews(split.held_out).value(), tv.image.values,
                                 cosine.image.values);
  const Texture of_tv(std::move(tv.image));
  const Texture of_cosine(std::move(cosine.image));

  constexpr Index kProductsOnHeldOut = 2;
  context.A.Charge(CeilDiv(metered.products() * std::ssize(split.given) +
                               kProductsOnHeldOut * std::ssize(split.held_out),
                           context.problem.layout().views));
  return {.lean = FiniteOr(blend, 0),
          .slope = FiniteOr(of_cosine.Slope(), 0),
          .sharpness = FiniteOr(of_tv.Sharpness(), 1),
          .smoothness = FiniteOr(of_cosine.Smoothness(), 1),
          .residual = FiniteOr(cosine.residual, 1)};
}

}  // namespace splitray
