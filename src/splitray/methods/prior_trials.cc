#include "splitray/methods/prior_trials.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/parallel.h"
#include "splitray/methods/dp_tv.h"
#include "splitray/projectors/view_filter.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

constexpr Index kTrialIterations = 5;

// The RMS of residual/σ over the live rays through the object.
double ShadowResidual(const DataTerm& data, const Vector<float>& Ax) {
  constexpr double kShadowShare = 0.05;  // Of the peak.
  const Vector<float>& b = data.b().values;
  const auto level = static_cast<float>(kShadowShare * Max(Ax));
  const auto counted = (b > level && data.inverse_sigma() > 0).cast<float>();
  return std::sqrt(SquaredNorm(counted * data.inverse_sigma() * (Ax - b)) /
                   std::max(Sum(counted), 1.0));
}

struct TrialImage {
  Vector<float> x;
  double residual = 0;
};

TrialImage RunPriorTrial(const MethodContext& context, Prior prior, Vector<float> start) {
  TrialImage trial = {std::move(start)};
  const auto steer = [&](const PrimalDualIterate& iterate, Regularization& /*next*/) {
    if (iterate.number < kTrialIterations) return Verdict();
    trial.residual = ShadowResidual(context.problem.data(), iterate.Ax);
    return Verdict{Status::kConverged};
  };
  MinimizePenalized(context, {{prior}}, steer, trial.x);
  return trial;
}

// The t for which one + t·(other − one) best predicts the data. Each view's error is weighted by
// its frequency, which makes it stand for the error in the image.
double BestBlend(const Problem& held_out, const Vector<float>& one, const Vector<float>& other) {
  const LinearOperator<float>& A = held_out.model().A();
  const DataTerm& data = held_out.data();
  const Vector<float> predicted = A * one;
  const Vector<float> missed = data.inverse_sigma() * (data.b().values - predicted);
  const Vector<float> change = data.inverse_sigma() * (A * other - predicted);
  Vector<float> weighted = change;
  const Index bins = data.b().cols;
  ViewFilter(bins, ViewFilter::FastLength(bins), [](double k) { return k; }).Apply(weighted);
  const double size = Dot(weighted, change);
  return size > 0 ? Dot(weighted, missed) / size : 0;
}

// Each size is the squared mean of square roots, which a few strong edges cannot dominate.
void MeasureTexture(const Image& image, PriorEvidence& evidence) {
  constexpr double kInsideShare = 0.08;
  // The mean of the values, each weighted by itself, is a level that no few pixels set.
  const auto least =
      static_cast<float>(kInsideShare * SquaredNorm(image.values) / Sum(image.values.abs()));
  const Index count = image.values.size() - 2 * image.cols;
  if (count <= 0 || !(least > 0)) return;
  const auto shifted = [&](Index by) { return image.values.segment(image.cols + by, count); };
  const auto here = shifted(0);
  const auto inside = (here.abs() > least).cast<float>();
  const auto slope = ((shifted(1) - here).square() + (shifted(image.cols) - here).square()).sqrt();
  const auto laplacian =
      shifted(-1) + shifted(1) + shifted(-image.cols) + shifted(image.cols) - 4 * here;
  const double area = std::max(Sum(inside), 1.0);
  evidence.slope = Square(Dot(inside, slope.sqrt()) / area);
  evidence.roughness = Square(Dot(inside, laplacian.abs().sqrt()) / area);
}

}  // namespace

PriorEvidence TryPriors(const MethodContext& context) {
  const Geometry& geometry = context.problem.geometry();
  const ViewSplit split(geometry.angles);
  Problem given = context.problem.WithViews(split.given).value();
  if (given.has_spots()) given.BeginDetectorFit();
  const MeteredOperator<float> metered(given.model().A(), 2 * kTrialPasses);
  const ReconstructOptions plain;
  const Observer<float> unobserved;
  const MethodContext trial = {given, metered, plain, unobserved};

  const Vector<float> start = trial.StartingImage(Start::kFbp);
  TrialImage tv = RunPriorTrial(trial, Prior::kTv, start);
  const TrialImage cosine = RunPriorTrial(trial, Prior::kCosine, start);
  PriorEvidence evidence = {
      .lean = BestBlend(context.problem.WithViews(split.held_out).value(), tv.x, cosine.x),
      .residual = tv.residual};
  MeasureTexture({geometry.size, geometry.size, std::move(tv.x)}, evidence);

  constexpr Index kProductsOnHeldOut = 2;
  context.A.Charge(CeilDiv(metered.products() * std::ssize(split.given) +
                               kProductsOnHeldOut * std::ssize(split.held_out),
                           geometry.views()));
  return evidence;
}

}  // namespace splitray
