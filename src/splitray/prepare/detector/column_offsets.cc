
#include "splitray/prepare/detector/column_offsets.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/series.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/evidence.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// The detail that stays in each column, at one scale.
class LastingDetail {
 public:
  LastingDetail(const Image& sinogram, const std::vector<Index>& views, double center, double scale)
      : medians_(ColumnMedians::Of(Detail(sinogram, scale), views)), center_(center) {
    Series lasting;
    Series passing;
    for (Index bin = 0; bin < sinogram.cols; ++bin) {
      const auto sector = [&](Index i) { return double{medians_.sectors(i, bin)}; };
      const double first_half = (sector(0) + sector(1)) / 2;
      const double second_half = (sector(2) + sector(3)) / 2;
      lasting.push_back((first_half + second_half) / 2);
      passing.push_back((first_half - second_half) / 2);
    }
    total_ = RobustSigma(lasting);
    error_ = RobustSigma(passing);
    // What lasts of an object is alike in neighbouring columns, which then count as fewer.
    const double alike = 1 - Square(RmsOf(Steps(lasting)) / std::max(RmsOf(lasting), 1e-300)) / 2;
    trials_ = static_cast<double>(lasting.size()) * (1 - Square(alike)) / (1 + Square(alike));
    const Series lopsided = Unmirrored(center, -1);
    // With the axis near an edge, too few columns have a mirror.
    one_sided_ = 4 * lopsided.size() > lasting.size() ? RobustSigma(lopsided) : total_;
  }

  const ColumnMedians& medians() const { return medians_; }
  double error() const { return error_; }

  // Offsets are as unlike their mirror images as like them. Concentric layers are far more like
  // them, about a bin near the axis, and what then differs is mostly how the bins cut their edges.
  bool IsOfLayers() const {
    // Further out, a layer moves too far over a half turn to stay in its column.
    constexpr Index kQuarterBins = 12;
    for (Index quarter = -kQuarterBins; quarter <= kQuarterBins; ++quarter) {
      const double center = center_ + static_cast<double>(quarter) / 4;
      const Series alike = Unmirrored(center, 1);
      const Series unlike = Unmirrored(center, -1);
      if (2 * std::ssize(alike) > medians_.values.size() &&
          RobustSigma(alike) > kPlainFactor * RobustSigma(unlike) &&
          RmsOf(alike) > kPlainFactor * RmsOf(unlike))
        return true;
    }
    return false;
  }

  // The σ of the offsets, or 0 if chance could give as much.
  double Spread(double least_over_error = 1) const {
    // Interpolation loses some of the mirror image.
    const double seen = std::min(total_, kClearFactor * one_sided_);
    const double chance = PlainRatioOfSigmas(std::max(trials_, 1.0));
    return seen > std::max(chance, least_over_error) * error_
               ? std::sqrt(Square(seen) - Square(error_))
               : 0;
  }

  // The most by which two sectors differ in or near a column. An edge of the object makes that
  // large.
  double SectorSpread(Index bin) const {
    double most = 0;
    for (Index near = std::max<Index>(bin - kEdgeBins, 0);
         near < std::min(bin + kEdgeBins + 1, medians_.values.size()); ++near) {
      for (Index one = 0; one < ColumnMedians::kSectors; ++one) {
        for (Index other = 0; other < one; ++other)
          most = std::max<double>(
              most, std::abs(medians_.sectors(one, near) - medians_.sectors(other, near)));
      }
    }
    return most;
  }

  // The part of a column's detail that is in every sector, if its mirror has nothing like it.
  double OwnOffset(Index bin) const {
    double low = medians_.values[bin];
    double high = low;
    for (Index sector = 0; sector < ColumnMedians::kSectors; ++sector) {
      low = std::min<double>(low, medians_.sectors(sector, bin));
      high = std::max<double>(high, medians_.sectors(sector, bin));
    }
    const double least = low > 0 ? low : std::min(high, 0.0);
    const Index mirror = std::lround(2 * center_) - bin;
    const Index last = medians_.values.size() - 1;
    for (Index near = std::max<Index>(mirror - 1, 0); near <= std::min(mirror + 1, last); ++near) {
      if (medians_.values[near] * least > kRemnant * Square(least)) return 0;
    }
    return least;
  }

 private:
  // Each column's detail plus `sign` times that of its mirror image about this bin, over √2.
  Series Unmirrored(double center, double sign) const {
    const Vector<float>& detail = medians_.values;
    Series parts;
    for (Index bin = 0; bin < detail.size(); ++bin) {
      const double place = 2 * center - static_cast<double>(bin);
      const auto below = static_cast<Index>(std::floor(place));
      if (below < 0 || below + 1 >= detail.size()) continue;
      const double mirror =
          std::lerp(double{detail[below]}, double{detail[below + 1]}, place - std::floor(place));
      parts.push_back((detail[bin] + sign * mirror) / std::sqrt(2));
    }
    return parts;
  }

  ColumnMedians medians_;
  double center_;
  double total_;
  double error_;
  double one_sided_;
  double trials_;
};

// Without the views that crowd one direction, in which the object too keeps its columns.
std::vector<Index> Thinned(const std::vector<Index>& views, const Series& angles) {
  const double least_step =
      std::min(SpanOf(angles), 360.0) / static_cast<double>(4 * angles.size());
  std::vector<Index> kept;
  for (const Index view : views) {
    if (kept.empty() || WrapAngle(angles[view] - angles[kept.back()], 360) >= least_step)
      kept.push_back(view);
  }
  return kept;
}

// The σ of a typical ray, from a few views, or on noise-free data an error that does no harm.
double RayNoise(const Image& sinogram) {
  Series bends;
  for (Index view = 0; view < sinogram.rows; view += CeilDiv(sinogram.rows, kLeastViews)) {
    const auto values = SpanOfRow(sinogram, view);
    for (const double bend : Steps(Steps({values.begin(), values.end()}))) bends.push_back(bend);
  }
  return std::max(RobustSigma(bends) / std::sqrt(6), kHarmlessChange * PeakOf(sinogram.values));
}

}  // namespace

bool ShowsConcentricLayers(const Measurements& measurements, const Series& angles, double center) {
  const std::vector<Index> views = LiveViewsByAngle(measurements.inverse_sigma, angles);
  return std::ssize(views) >= ColumnMedians::kSectors &&
         LastingDetail(measurements.sinogram, views, center, kDetailBins).IsOfLayers();
}

std::optional<ColumnOffsetPrior> ColumnOffsetPrior::Of(const Measurements& measurements,
                                                       const Series& angles, double center) {
  constexpr double kBroadScales[] = {8, 20};   // Bins.
  constexpr double kWidthOverScale = 4.0 / 3;  // One such blur takes about what Detail leaves.
  constexpr double kBinsPerScale = 25;         // With fewer, the object is all that a scale shows.
  const Image& sinogram = measurements.sinogram;
  const auto can_show = [&](double scale) {
    return kBinsPerScale * scale <= static_cast<double>(sinogram.cols);
  };
  const std::vector<Index> views =
      Thinned(LiveViewsByAngle(measurements.inverse_sigma, angles), angles);
  if (std::ssize(views) < 2 * kLeastViews || !can_show(kDetailBins) ||
      SpanOf(angles) < kLeastDegrees)
    return std::nullopt;

  // An offset counts once in every view, and noise only by the root of their number.
  const double visible = RayNoise(sinogram) / std::sqrt(views.size());
  const LastingDetail fine(sinogram, views, center, kDetailBins);
  double spread = fine.Spread();
  if (spread < visible) spread = 0;
  Series own(sinogram.cols);
  bool any_lone = false;
  for (Index bin = 0; bin < sinogram.cols; ++bin) {
    own[bin] = std::abs(fine.OwnOffset(bin));
    const bool lone = own[bin] > std::max(PlainErrorsAmong(static_cast<double>(sinogram.cols)) *
                                              std::max(fine.error(), visible),
                                          kPlainFactor * fine.SectorSpread(bin));
    any_lone = any_lone || lone;
    if (spread == 0 && !lone) own[bin] = 0;
  }
  if ((spread == 0 && !any_lone) || fine.IsOfLayers()) return std::nullopt;

  ColumnOffsetPrior prior = {fine.medians().values, Vector<float>(sinogram.cols),
                             kWidthOverScale * kDetailBins};
  // Where there are fine offsets there may be broad ones, which a wider blur shows to be larger.
  for (const double scale : kBroadScales) {
    if (spread == 0 || !can_show(scale)) break;
    const double broad = LastingDetail(sinogram, views, center, scale).Spread(kPlainFactor);
    if (broad < kClearFactor * spread) break;
    spread = broad;
    prior.width = kWidthOverScale * scale;
  }
  constexpr double kWallSigmas = 3;  // Less is often two offsets that happen to match.
  const std::vector<double> walls = RemoveCenteredDiscs(center, kWallSigmas, prior.mean);
  for (Index bin = 0; bin < sinogram.cols; ++bin) {
    const double radius = std::abs(static_cast<double>(bin) - center);
    const bool at_wall = std::any_of(walls.begin(), walls.end(), [&](double wall) {
      return std::abs(wall - radius) < kEdgeBins + 0.5;
    });
    const double sigma = at_wall ? 0 : std::max(spread, own[bin]);
    const double wiener = sigma > 0 ? Square(sigma) / (Square(sigma) + Square(fine.error())) : 0;
    prior.mean[bin] = static_cast<float>(
        std::clamp(wiener * prior.mean[bin], -kMostSpreads * sigma, kMostSpreads * sigma));
    prior.spread[bin] = static_cast<float>(sigma);
  }
  return prior;
}

}  // namespace splitray
