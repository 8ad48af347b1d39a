// Masks and fills in the spots that stray particles and faults of the readout leave in single
// views. They may be bright or dark, and of any width. Masked rays must have been filled in.
//
// A suspect stands out from the bins or the views beside it, and has no counterpart in those views,
// as a feature of the object would. A thin wall that is seen edge on passes that test too. But it
// takes its height from the rays beside it, while a spot adds to its view's sum. So suspects are
// masked only if the views' sums confirm them.

#include <algorithm>
#include <array>
#include <cmath>

#include "splitray/core/parallel.h"
#include "splitray/core/series.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/detector/faulty_rays.h"
#include "splitray/prepare/evidence.h"
#include "splitray/scan/geometry.h"

namespace splitray {
namespace {

// A value is compared with the median of five, which are this many bins apart. That shows spots up
// to twice as wide. 0 stands for five views, which show any width where the views are dense.
constexpr Index kStrides[] = {1, 2, 6, 0};
// Noise may double or halve a height that is barely plain, but not change it by this factor.
constexpr float kFarTaller = 3.5F;

// A run of bins in one view that stands out.
struct Suspect {
  Index view;  // By its place in the search.
  Index first;
  Index end;
  Index stride;     // At which it stood out.
  bool tall;        // Whether it stood out by far more than it had to.
  double excess;    // The sum of its heights.
  bool impossible;  // Whether it is far brighter than air.
};

// The live views in the order of their angles, from which suspects are taken out one by one.
class SpotSearch {
 public:
  SpotSearch(const Measurements& measurements, const Series& angles,
             const std::vector<Index>& views)
      : cleaned_(SelectRows(measurements.sinogram, views)),
        measurements_(measurements),
        views_(views),
        angles_(Picked(angles, views)),
        excess_(Image::Unset(cleaned_.rows, cleaned_.cols)),
        lowest_(static_cast<float>(SampledQuantile(cleaned_.values, kStrayShare))),
        range_(static_cast<float>(SampledQuantile(cleaned_.values, 1 - kStrayShare)) - lowest_) {}

  float range() const { return range_; }
  // Whether it is one ray, and wrong by much of the range.
  bool IsWild(const Suspect& one) const {
    return one.tall && one.end == one.first + 1 && IsMuchOfRange(static_cast<float>(one.excess));
  }

  void TakeOutSuspects(Index stride, std::vector<Suspect>& suspects) {
    if (4 * stride >= cleaned_.cols) return;
    ParallelBlocks(cleaned_.rows, kViewsPerTask, [&](Index first, Index count) {
      for (Index view = first; view < first + count; ++view) MeasureExcess(view, stride);
    });
    const float least = LeastHeight();
    std::vector<std::vector<Suspect>> found(cleaned_.rows);
    ParallelBlocks(cleaned_.rows, kViewsPerTask, [&](Index first, Index count) {
      for (Index view = first; view < first + count; ++view)
        found[view] = TakeOutOfView(view, stride, least);
    });
    for (const std::vector<Suspect>& some : found)
      suspects.insert(suspects.end(), some.begin(), some.end());
  }

 private:
  // The four nearest.
  std::array<Index, 4> Neighbours(Index view) const {
    const Index first = std::clamp<Index>(view - 2, 0, cleaned_.rows - 5);
    std::array<Index, 4> others{};
    for (Index i = 0; i < 4; ++i) others[i] = first + i + (first + i < view ? 0 : 1);
    return others;
  }

  float Weight(Index view, Index bin) const {
    return measurements_.inverse_sigma(views_[view], bin);
  }

  // A bright spot's own counts would give it too much, so it has no more than the views beside it.
  float TrueWeight(Index view, Index bin) const {
    const std::array<Index, 4> others = Neighbours(view);
    return std::min(Weight(view, bin), std::max(Weight(others[1], bin), Weight(others[2], bin)));
  }

  void MeasureExcess(Index view, Index stride) {
    const Index bins = cleaned_.cols;
    const float* const values = &cleaned_(view, 0);
    if (stride > 0) return ExcessAlongView(values, stride, bins, &excess_(view, 0));
    std::array<const float*, 4> others{};
    for (Index i = 0; const Index other : Neighbours(view)) others[i++] = &cleaned_(other, 0);
    ExcessOverMedian(values, others, bins, &excess_(view, 0));
  }

  // Times its weight. Noise and the object's texture do not reach it.
  float LeastHeight() const {
    Series heights;
    Series weights;
    for (std::uint32_t i = 0; i < kEnoughForTail; ++i) {
      const Index ray = PlaceOfSample(i, excess_.values.size());
      const float weight = Weight(ray / excess_.cols, ray % excess_.cols);
      if (weight == 0) continue;
      heights.push_back(std::abs(excess_.values[ray]) * weight);
      weights.push_back(weight);
    }
    const double plain = PlainErrorsAmong(static_cast<double>(excess_.values.size()));
    return static_cast<float>(std::max(plain * SigmaOfSizes(std::move(heights)),
                                       kPlainFactor * kHarmlessShare * range_ * Median(weights)));
  }

  // By how many bins a point at the edge of the field moves between two views.
  double Motion(Index view, Index other) const {
    const double turn = std::abs(std::remainder(angles_[other] - angles_[view], 360));
    return static_cast<double>(excess_.cols) / 2 * Radians(turn);
  }

  // Whether the other view stands out by this signed height, as near as a point of the object can
  // have moved.
  bool HasCounterpart(Index view, Index bin, Index other, float height) const {
    const Index reach = 2 + static_cast<Index>(Motion(view, other));
    const auto matches = [&](Index at) {
      return at >= 0 && at < excess_.cols && excess_(other, at) * height > Square(height);
    };
    for (Index step = 0; step <= reach; ++step) {
      if (matches(bin - step) || matches(bin + step)) return true;
    }
    return false;
  }

  // Other spots may pass for counterparts of half its height, but seldom in most of the views.
  bool IsOfObject(Index view, Index bin) const {
    const std::array<Index, 4> others = Neighbours(view);
    const auto shares_it = [&](Index other) {
      return HasCounterpart(view, bin, other, excess_(view, bin) / 2);
    };
    return 2 * std::ranges::count_if(others, shares_it) > std::ssize(others);
  }

  // No fringe of phase contrast, and no error in filling a masked ray, is as tall.
  bool IsMuchOfRange(float height) const { return std::abs(height) > kRemnant * range_; }

  // On a slope, a spot or a masked ray among the five moves their median, and so the excess.
  bool IsSideEffect(Index view, Index bin, Index stride) const {
    const float height = std::abs(excess_(view, bin));
    const std::array<Index, 4> views = Neighbours(view);
    constexpr Index kSteps[] = {-2, -1, 1, 2};
    for (size_t i = 0; i < views.size(); ++i) {
      const Index other = stride == 0 ? views[i] : view;
      const Index at = std::clamp<Index>(bin + kSteps[i] * stride, 0, excess_.cols - 1);
      if (std::abs(excess_(other, at)) > kFarTaller * height) return true;
      if (Weight(other, at) == 0 && !IsMuchOfRange(height)) return true;
    }
    return false;
  }

  std::vector<Suspect> TakeOutOfView(Index view, Index stride, float least) {
    constexpr double kDenseMotion = 3;  // In bins. Slower edges stay within the noise.
    std::vector<Suspect> suspects;
    // At an end of the scan the other views lie to one side, and any motion would stand out.
    if (stride == 0 && (view < 2 || view + 2 >= excess_.rows)) return suspects;
    // So does the object itself between sparse views, but it is never brighter than air.
    const bool sparse = stride == 0 && Motion(view, view + 1) > kDenseMotion;
    const Vector<float> weighted =
        excess_.row(view).abs() * measurements_.inverse_sigma.row(views_[view]);
    if (weighted.maxCoeff() <= least) return suspects;
    for (Index bin = 0, free = 0; bin < excess_.cols; ++bin) {
      if (weighted[bin] <= least || bin < free) continue;
      const float height = excess_(view, bin);
      if (std::abs(height) * TrueWeight(view, bin) <= least || IsOfObject(view, bin) ||
          IsSideEffect(view, bin, stride))
        continue;
      const auto belongs = [&](Index at) {  // A spot ends where it falls to half its height.
        return at >= free && at < excess_.cols && 2 * excess_(view, at) / height > 1;
      };
      Suspect suspect = {view,
                         bin,
                         bin + 1,
                         stride,
                         std::abs(height) * TrueWeight(view, bin) > kFarTaller * least,
                         0,
                         cleaned_(view, bin) < std::min(lowest_, 0.0F) + height / 2 && height < 0 &&
                             IsMuchOfRange(height)};
      if (sparse && !suspect.impossible) continue;
      while (belongs(suspect.first - 1)) --suspect.first;
      while (belongs(suspect.end)) ++suspect.end;
      if (2 * (suspect.end - suspect.first) > excess_.cols) {  // The whole view is at fault.
        free = suspect.end;
        continue;
      }
      for (Index at = suspect.first; at < suspect.end; ++at) {
        cleaned_(view, at) -= excess_(view, at);
        suspect.excess += excess_(view, at);
      }
      free = suspect.end;
      suspects.push_back(suspect);
    }
    return suspects;
  }

  Image cleaned_;
  const Measurements& measurements_;
  const std::vector<Index>& views_;
  Series angles_;
  Image excess_;
  float lowest_;
  float range_;
};

// Each value less the median of those about it.
Series OverNeighbours(const Series& values) {
  constexpr Index kViews = 7;  // Spots may be in two of them.
  Series excess(values.size());
  for (Index view = 0; view < std::ssize(values); ++view) {
    const Index first = std::clamp<Index>(view - kViews / 2, 0, std::ssize(values) - kViews);
    Series others(values.begin() + first, values.begin() + first + kViews);
    others.erase(others.begin() + (view - first));
    excess[view] = values[view] - Median(std::move(others));
  }
  return excess;
}

Series ExcessOfViews(const std::vector<Suspect>& suspects, size_t views) {
  Series excess(views);
  for (const Suspect& suspect : suspects) excess[suspect.view] += suspect.excess;
  return excess;
}

// A wall adds none of its height to its view's sum, and a spot all. One suspect seldom stands out
// from the noise of the sums, so those of a kind are judged together.
bool AddToTheirViews(const Series& sums, double least_scatter,
                     const std::vector<Suspect>& suspects) {
  const Series taken = ExcessOfViews(suspects, sums.size());
  const Series seen = OverNeighbours(sums);
  const double usual = MeanOf(taken);  // What is in every view does not show in the sums' changes.
  const double scatter = std::max(RobustSigma(OverNeighbours(Minus(sums, taken))), least_scatter);
  double added = 0;
  double squares = 0;
  for (size_t view = 0; view < sums.size(); ++view) {
    const double change = taken[view] - usual;
    // A sum that something far taller has moved says nothing of these.
    if (std::abs(seen[view]) > kPlainErrors * (std::abs(change) + scatter)) continue;
    added += change * seen[view];
    squares += Square(change);
  }
  return added > std::max(squares / 2, kPlainErrors * scatter * std::sqrt(squares));
}

// Among spots there may still be a wall, without which its view's sum is plainly the worse.
void DropWalls(const Series& sums, std::vector<Suspect>& spots) {
  const Series left = OverNeighbours(Minus(sums, ExcessOfViews(spots, sums.size())));
  const double slack = kPlainErrors * RobustSigma(left);
  std::erase_if(spots, [&](const Suspect& spot) {
    return !spot.impossible &&
           std::abs(left[spot.view]) > std::abs(left[spot.view] + spot.excess) + slack;
  });
}

// Those that are far brighter than air need no more proof.
std::vector<Suspect> Confirmed(const Series& sums, double range,
                               const std::vector<Suspect>& suspects) {
  constexpr double kAliasing = 0.06;  // Of the range: what sampling a straight edge adds to a sum.
  std::vector<Suspect> spots;
  for (const Index stride : kStrides) {
    for (const bool tall : {true, false}) {
      std::vector<Suspect> alike = suspects;
      std::erase_if(alike,
                    [&](const Suspect& one) { return one.stride != stride || one.tall != tall; });
      if (!alike.empty() && !AddToTheirViews(sums, kAliasing * range, alike))
        std::erase_if(alike, [](const Suspect& one) { return !one.impossible; });
      spots.insert(spots.end(), alike.begin(), alike.end());
    }
  }
  DropWalls(sums, spots);
  return spots;
}

// Returns how many spots it masked.
Index MaskConfirmedSpots(Measurements& measurements, const Series& angles,
                         const std::vector<Index>& views, bool only_wild) {
  SpotSearch search(measurements, angles, views);
  std::vector<Suspect> suspects;
  for (const Index stride : std::span(kStrides).first(only_wild ? 1 : std::size(kStrides)))
    search.TakeOutSuspects(stride, suspects);
  if (only_wild) std::erase_if(suspects, [&](const Suspect& one) { return !search.IsWild(one); });
  if (suspects.empty()) return 0;
  const Image& sinogram = measurements.sinogram;
  Series sums(views.size());
  ParallelFor(std::ssize(views),
              [&](Index i) { sums[i] = sinogram.row(views[i]).cast<double>().sum(); });
  suspects = Confirmed(sums, search.range(), suspects);
  for (const Suspect& spot : suspects) {
    for (Index bin = spot.first; bin < spot.end; ++bin)
      measurements.spot_rays +=
          std::exchange(measurements.inverse_sigma(views[spot.view], bin), 0) > 0 ? 1 : 0;
  }
  FillMaskedRays(measurements);
  return std::ssize(suspects);
}

// With no corrections, only wild rays are masked, and they count as dead ones.
void MaskSpots(const Calibration& calibration, DetectorRow& row, bool only_wild) {
  const Series& angles = calibration.all_views.angles;
  const std::vector<Index> views =
      LiveViewsByAngle(row.inverse_sigma, angles, calibration.Period());
  if (row.sinogram.cols < kLeastBins || std::ssize(views) < kLeastViews) return;
  // Spots hide each other, and tall ones swamp the sums.
  for (int round = 0; round < kMostRounds; ++round) {
    if (MaskConfirmedSpots(row, angles, views, only_wild) == 0) break;
  }
  if (!calibration.corrects()) row.spot_rays = 0;
}

}  // namespace

// A faint fringe stands out of the noise in some views and not in the next, as a spot does.
const FrameStage kSpotsStage = {
    .applies = [](const Calibration& calibration) { return calibration.options.needs_geometry; },
    .mend_row =
        [](const Calibration& calibration, DetectorRow& row) {
          MaskSpots(calibration, row,
                    !calibration.corrects() || calibration.has_fringes ||
                        kSpotsOfMovedViewsStage.applies(calibration));
        }};

// While views stray along the axis, the end of an object comes into a row for one view, as a spot
// does.
const FrameStage kSpotsOfMovedViewsStage = {
    .applies =
        [](const Calibration& calibration) {
          return calibration.corrects() && !calibration.has_fringes &&
                 !calibration.view_shifts.along.empty();
        },
    .mend_row = [](const Calibration& calibration,
                   DetectorRow& row) { MaskSpots(calibration, row, /*only_wild=*/false); }};

}  // namespace splitray
