#include "splitray/model/detector_fit.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "splitray/core/parallel.h"
#include "splitray/core/series.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/detector/column_offsets.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

constexpr Index kViewsPerFitTask = 16;

// (b − Ax) / √(σ² + (share·e)²), where e is the largest second difference of Ax within two bins.
// Pixels cannot fit a sharp edge, so a ray near one may miss by more.
Vector<float> ScaledResiduals(const Image& b, const Vector<float>& inverse_sigma,
                              const Vector<float>& Ax, float share_of_edge) {
  const Index bins = b.cols;
  Vector<float> residuals(Ax.size());
  ParallelBlocks(b.rows, kViewsPerFitTask, [&](Index first, Index count) {
    std::vector<float> padded(bins + 4);
    float* const bends = padded.data() + 2;
    for (Index start = first * bins; start < (first + count) * bins; start += bins) {
      const float* const fit = Ax.data() + start;
      const float* const data = b.values.data() + start;
      const float* const weight = inverse_sigma.data() + start;
      float* const residual = residuals.data() + start;
#pragma omp simd
      for (Index i = 1; i < bins - 1; ++i)
        bends[i] = std::abs(fit[i - 1] - 2 * fit[i] + fit[i + 1]);
#pragma omp simd
      for (Index i = 0; i < bins; ++i) {
        const float edge = std::max(std::max(std::max(bends[i - 2], bends[i - 1]), bends[i]),
                                    std::max(bends[i + 1], bends[i + 2]));
        residual[i] = weight[i] * (data[i] - fit[i]) /
                      std::sqrt(1 + Square(share_of_edge * edge * weight[i]));
      }
    }
  });
  return residuals;
}

// A feature that the image has not caught, such as a crack, leaves a residual in the next views
// too, and so does beam hardening. This takes from each large residual what those views share of
// it.
Vector<float> UnsharedPart(const Vector<float>& residuals, const std::vector<Index>& order,
                           Index bins, float large) {
  constexpr Index kReach = 3;
  constexpr float kTimesShared = 2;  // A feature is weaker in the next views than where it peaks.
  const Index views = std::ssize(order);
  Vector<float> own(residuals.size());
  ParallelBlocks(residuals.size() / bins, kViewsPerFitTask, [&](Index first, Index count) {
    for (Index i = first; i < first + count; ++i) {
      const Index place = i % views;
      const auto start = [&](Index at) { return (i - place + order[at]) * bins; };
      for (Index bin = 0, here = start(place); bin < bins; ++bin) {
        const float residual = residuals[here + bin];
        own[here + bin] = 0;
        if (std::abs(residual) < large) continue;
        float shared = 0;
        for (const Index other : {place - 1, place + 1}) {
          if (other < 0 || other >= views) continue;
          for (Index near = std::max<Index>(bin - kReach, 0);
               near < std::min(bin + kReach + 1, bins); ++near)
            shared =
                std::max(shared, std::copysign(1.0F, residual) * residuals[start(other) + near]);
        }
        // Noise alone gives the neighbours up to about `large`.
        own[here + bin] =
            std::max(std::abs(residual) - kTimesShared * std::max(shared - large, 0.0F), 0.0F);
      }
    }
  });
  return own;
}

}  // namespace

DetectorFit::DetectorFit(const Geometry& geometry, bool among_spots, Observations& observations)
    : among_spots_(among_spots),
      views_(geometry.views()),
      bins_(geometry.bins),
      order_(InOrderOfAngle(geometry.angles)),
      offsets_(observations.b.rows / views_, bins_),
      broad_(offsets_) {
  const Index rays = geometry.rays();
  for (Index slice = 0; slice < offsets_.rows; ++slice) {
    const Measurements measured = {
        {views_, bins_, observations.b.values.segment(slice * rays, rays)},
        {views_, bins_, observations.inverse_sigma.segment(slice * rays, rays)}};
    priors_.push_back(ColumnOffsetPrior::Of(measured, geometry.angles, geometry.center));
    if (priors_.back()) SetOffsets(slice, priors_.back()->mean, observations.b);
  }
  FindBroadOffsets(observations.b);
}

// Gains that vary from pixel to pixel have a broad part in each row too, which draws a disc about
// the axis. One row cannot tell that from the object, but its neighbours do not share it. It is
// held to what such gains would give, so a thin layer of the object loses little.
void DetectorFit::FindBroadOffsets(Image& b) {
  constexpr Index kReach = 4;  // Rows.
  const Index rows = offsets_.rows;
  if (rows <= 2 * kReach || !has_offsets()) return;
  Series widths;
  for (const auto& prior : priors_) {
    if (prior) widths.push_back(prior->width);
  }
  const double width = Median(widths);
  const double share_in_broad = 1 / std::sqrt(2 * std::sqrt(std::numbers::pi) * width);
  Image means(rows, bins_);
  for (Index view = 0; view < b.rows; ++view)
    means.row(view / views_) += b.row(view) / static_cast<float>(views_);
  means = BlurredAlongRows(means, width);

  for (Index row = 0; row < rows; ++row) {
    if (!priors_[row]) continue;
    const Index reach = std::min({kReach, row, rows - 1 - row});
    for (Index bin = 0; bin < bins_; ++bin) {
      std::vector<float> near;
      for (Index other = row - reach; other <= row + reach; ++other)
        near.push_back(means(other, bin));
      const double most =
          ColumnOffsetPrior::kMostSpreads * share_in_broad * priors_[row]->spread[bin];
      broad_(row, bin) =
          static_cast<float>(std::clamp(means(row, bin) - Median(std::move(near)), -most, most));
    }
    SetOffsets(row, offsets_.row(row) + broad_.row(row), b);
  }
}

void DetectorFit::SetOffsets(Index slice, const Vector<float>& offsets, Image& b) {
  const Vector<float> change = offsets - offsets_.row(slice);
  offsets_.row(slice) = offsets;
  ParallelBlocks(views_, kViewsPerFitTask, [&](Index first, Index count) {
    for (Index view = first; view < first + count; ++view) b.row(slice * views_ + view) -= change;
  });
}

// The prox leaves each ray the cost ½·c·(u + o − b)², with c = w/(1 + step·w). So the best offset
// is Σ c·(b − u) / (Σ c + 1/s²), over the column. Its broad part, and anything much beyond s, are
// then taken out, since those are more likely the object's.
void DetectorFit::FitOffsets(const Vector<float>& u, float step, Observations& observations) {
  constexpr Index kBinsPerTask = 128;
  for (Index slice = 0; slice < offsets_.rows; ++slice) {
    const std::optional<ColumnOffsetPrior>& prior = priors_[slice];
    if (!prior) continue;
    Image best(1, bins_);
    ParallelBlocks(bins_, kBinsPerTask, [&](Index first, Index count) {
      std::vector<float> sums(count);
      std::vector<float> weights(count);
      for (Index view = slice * views_; view < (slice + 1) * views_; ++view) {
        const float* const data = &observations.b(view, first);
        const float* const fit = u.data() + view * bins_ + first;
        const float* const inverse_sigma = observations.inverse_sigma.data() + view * bins_ + first;
#pragma omp simd
        for (Index i = 0; i < count; ++i) {
          const float c = Square(inverse_sigma[i]) / (1 + step * Square(inverse_sigma[i]));
          sums[i] += c * (data[i] - fit[i]);
          weights[i] += c;
        }
      }
      for (Index i = 0, bin = first; i < count; ++i, ++bin) {
        const float variance = Square(prior->spread[bin]);
        best(0, bin) = variance *
                       (sums[i] + weights[i] * (offsets_(slice, bin) - broad_(slice, bin))) /
                       (variance * weights[i] + 1);
      }
    });
    const Image broad = BlurredAlongRows(best, prior->width);
    for (Index bin = 0; bin < bins_; ++bin) {
      const float most = ColumnOffsetPrior::kMostSpreads * prior->spread[bin];
      best(0, bin) = std::clamp(best(0, bin) - broad(0, bin), -most, most) + broad_(slice, bin);
    }
    SetOffsets(slice, best.values, observations.b);
  }
}

void DetectorFit::WeighOutliers(const Vector<float>& Ax, Observations& observations) {
  constexpr float kHalfWeightAt = 4;
  // Noise never reaches these, and the edges of clean scans not the larger.
  const float evidence = among_spots_ ? 5 : 8;
  const float share_of_edge = among_spots_ ? 0.15F : 0.25F;
  const bool begun = measured_inverse_sigma_.size() > 0;
  Vector<float> residuals =
      ScaledResiduals(observations.b, begun ? measured_inverse_sigma_ : observations.inverse_sigma,
                      Ax, share_of_edge);
  // A fit that is still poor everywhere shows no outlier. The quantile ignores up to a fifth of
  // rays that are wild, and most that are air or masked.
  constexpr double kQuantile = 0.8;
  constexpr double kSigmasAtQuantile = 1.28;
  const auto spread = static_cast<float>(
      std::max(SampledQuantile(residuals.abs(), kQuantile) / kSigmasAtQuantile, 1.0));
  constexpr float kLarge = 2;
  if (!begun && Max(residuals.abs()) < evidence * spread) return;
  residuals = UnsharedPart(residuals, order_, bins_, kLarge * spread);
  if (!begun) {
    if (Max(residuals) < evidence * spread) return;
    measured_inverse_sigma_ = observations.inverse_sigma;
  }
  Assign(observations.inverse_sigma,
         measured_inverse_sigma_ /
             (1 + (residuals / (kHalfWeightAt * spread)).square().square()).sqrt());
}

void DetectorFit::MaskOutliers(Observations& observations) {
  constexpr float kLeastKept = 0.5F;  // Of 1/σ, and so a quarter of the weight.
  for (Index ray = 0; ray < measured_inverse_sigma_.size(); ++ray) {
    const bool outlier =
        observations.inverse_sigma[ray] < kLeastKept * measured_inverse_sigma_[ray];
    if (outlier) outliers_.push_back(ray);
    observations.inverse_sigma[ray] = outlier ? 0 : measured_inverse_sigma_[ray];
  }
  measured_inverse_sigma_.resize(0);
}

void DetectorFit::Keep(Archive& archive, Observations& observations) {
  archive.Keep(offsets_.values);
  if (has_offsets()) archive.Keep(observations.b.values);
  archive.Keep(measured_inverse_sigma_);
  if (measured_inverse_sigma_.size() > 0) archive.Keep(observations.inverse_sigma);
}

bool DetectorFit::has_offsets() const {
  return std::any_of(priors_.begin(), priors_.end(),
                     [](const auto& prior) { return prior.has_value(); });
}

Vector<float> DetectorFit::OffsetsOf(Index slice) const {
  return priors_[slice] ? Vector<float>(offsets_.row(slice)) : Vector<float>();
}

std::vector<Index> DetectorFit::OutliersOf(Index slice) const {
  std::vector<Index> rays;
  for (const Index ray : outliers_) {
    if (ray / (views_ * bins_) == slice) rays.push_back(ray % (views_ * bins_));
  }
  return rays;
}

}  // namespace splitray
