#include "splitray/model/ramp_metric.h"

#include <algorithm>

#include "splitray/core/parallel.h"

namespace splitray {
namespace {

// The peak of s·H for sparse views. It trades the image's step against the multiplier's.
constexpr double kPeakGain = 0.5;
// ‖AᵀHA‖·Δθ, for a usual scan.
constexpr double kNormTimesShare = 2.8;

// Dense views would allow a far longer step for the image than its finest detail can use. This
// scale shortens it, which saves passes, and keeps the cosine frame's threshold near the noise.
// Only the prior can fill a missing wedge, and it needs the longer step. A small image would stop
// too soon without it.
double LeastScale(const Geometry& geometry, const Coverage& coverage, ImageStep length) {
  constexpr double kScaleTimesPitch = 5;
  constexpr Index kLeastSize = 96;
  const bool needs_long_step =
      geometry.grid().longer_side() < kLeastSize || coverage.MissesWideWedge();
  return length == ImageStep::kLong || needs_long_step ? 0
                                                       : kScaleTimesPitch / geometry.axis_pitch();
}

// Opposite views of a parallel beam measure the same lines. Those of a fan mostly do not.
double StepBetweenLines(const Geometry& geometry, const Coverage& coverage) {
  return geometry.is_fan() ? std::max(coverage.typical_share, coverage.step / 2) : coverage.step;
}

}  // namespace

Ramp::Ramp(const Geometry& geometry, const Coverage& coverage)
    : extent(static_cast<double>(geometry.grid().longer_side()) / geometry.axis_pitch()),
      plateau(std::min(2 / (Radians(StepBetweenLines(geometry, coverage)) * extent), 0.5)) {}

RampMetric::RampMetric(const Geometry& geometry, double data_step, ImageStep length)
    : RampMetric(geometry, Coverage(geometry.angles), data_step, length) {}

RampMetric::RampMetric(const Geometry& geometry, const Coverage& coverage, double data_step,
                       ImageStep length)
    : bins_(geometry.bins),
      ramp_(geometry, coverage),
      scale_(std::max(kPeakGain / ramp_.plateau, LeastScale(geometry, coverage, length))),
      image_step_(Radians(coverage.typical_share) / (kNormTimesShare * scale_)),
      // Any positive filter will do, so the views need no padding against wrapping round.
      filter_(geometry.bins, ViewFilter::FastLength(geometry.bins),
              [&](double k) { return 1 / (1 / (scale_ * ramp_(k)) + data_step); }) {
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
