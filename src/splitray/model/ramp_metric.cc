#include "splitray/model/ramp_metric.h"

#include <algorithm>

#include "splitray/core/parallel.h"

namespace splitray {
namespace {

// The most that s·H reaches. It trades the image's step against the multiplier's.
constexpr double kPeakGain = 0.5;
// ‖AᵀHA‖·Δθ, for a usual scan.
constexpr double kNormTimesShare = 2.8;

// Opposite views of a parallel beam measure the same lines. Those of a fan mostly do not.
double StepBetweenLines(const Geometry& geometry, const Coverage& coverage) {
  return geometry.is_fan() ? std::max(coverage.typical_share, coverage.step / 2) : coverage.step;
}

}  // namespace

RampMetric::RampMetric(const Geometry& geometry, double data_step)
    : RampMetric(geometry, Coverage(geometry.angles), data_step) {}

RampMetric::RampMetric(const Geometry& geometry, const Coverage& coverage, double data_step)
    : bins_(geometry.bins),
      extent_(static_cast<double>(geometry.size) / geometry.axis_pitch()),
      plateau_(std::min(2 / (Radians(StepBetweenLines(geometry, coverage)) * extent_), 0.5)),
      scale_(kPeakGain / plateau_),
      image_step_(Radians(coverage.typical_share) / (kNormTimesShare * scale_)),
      // Any positive filter will do, so the views need no padding against wrapping round.
      filter_(geometry.bins, ViewFilter::FastLength(geometry.bins), [&](double k) {
        const double ramp = std::min(std::max(k, 1 / (2 * extent_)), plateau_);
        return 1 / (1 / (scale_ * ramp) + data_step);
      }) {
  for (const double share : coverage.shares) {
    view_weights_.push_back(static_cast<float>(std::min(share / coverage.typical_share, 1.0)));
  }
}

double RampMetric::MeasureImageStep(const LinearOperator<float>& A, Index passes) const {
  constexpr double kMargin = 0.65;
  const double norm = EstimateSquaredNorm<float>(A, passes, [&](Vector<float>& y) { Apply(y); });
  return passes > 0 && norm > 0 ? kMargin / norm : image_step_;
}

void RampMetric::Apply(Vector<float>& sinogram) const {
  filter_.Apply(sinogram);
  constexpr Index kViewsPerTask = 16;
  ParallelBlocks(sinogram.size() / bins_, kViewsPerTask, [&](Index first, Index count) {
    for (Index view = first; view < first + count; ++view) {
      sinogram.segment(view * bins_, bins_) *= view_weights_[view % view_weights_.size()];
    }
  });
}

}  // namespace splitray
