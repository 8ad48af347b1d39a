#include <cmath>
#include <limits>
#include <opencv2/imgproc.hpp>
#include <vector>

#include "splitray/core/array.h"
#include "splitray/core/opencv_view.h"
#include "splitray/core/parallel.h"
#include "splitray/core/statistics.h"
#include "splitray/methods/dp_tv.h"
#include "splitray/methods/prior_choice.h"
#include "splitray/projectors/sinogram_filter.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// An image's derivatives, at the pixels inside its object. Each figure is NaN if there is no
// object, or nothing in it varies.
class Texture {
 public:
  explicit Texture(Image image);

  // As in PriorEvidence.
  double Slope() const;
  double Sharpness() const;
  double Smoothness() const;

 private:
  Vector<float> GradientLengths(const Image& image) const;

  Image image_;
  std::vector<Index> inside_;  // An even sample of those pixels.
};

Texture::Texture(Image image) : image_(std::move(image)) {
  constexpr double kInsideShare = 0.08;
  constexpr Index kMostRows = 256;
  // The mean of the values, each weighted by itself, is a level that no few pixels set.
  const double level = SquaredNorm(image_.values) / Sum(image_.values.abs());
  for (Index row = 1; row + 1 < image_.rows; row += CeilDiv(image_.rows, kMostRows)) {
    for (Index col = 1; col + 1 < image_.cols; ++col) {
      if (std::abs(image_(row, col)) > kInsideShare * level)
        inside_.push_back(row * image_.cols + col);
    }
  }
}

Vector<float> Texture::GradientLengths(const Image& image) const {
  const Vector<float>& x = image.values;
  Vector<float> lengths(inside_.size());
  for (Index n = 0; const Index i : inside_)
    lengths[n++] = std::sqrt(Square(x[i] - x[i - 1]) + Square(x[i] - x[i - image.cols]));
  return lengths;
}

double Texture::Slope() const {
  return inside_.empty() ? std::numeric_limits<double>::quiet_NaN()
                         : Median(GradientLengths(image_));
}

double Texture::Sharpness() const {
  Image blurred = image_;
  cv::GaussianBlur(AsMat(image_), AsMat(blurred), {0, 0}, 1);
  return SquaredNorm(GradientLengths(image_)) / SquaredNorm(GradientLengths(blurred));
}

// Each typical size is the squared mean of square roots, which a few strong edges cannot dominate.
double Texture::Smoothness() const {
  const Vector<float>& x = image_.values;
  double roots = 0;
  for (const Index i : inside_)
    roots += std::sqrt(
        std::abs(x[i - 1] + x[i + 1] + x[i - image_.cols] + x[i + image_.cols] - 4 * x[i]));
  return Square(Sum(GradientLengths(image_).sqrt()) / roots);
}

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
