#include "splitray/prepare/rings.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <span>

#include "splitray/core/opencv_view.h"
#include "splitray/core/parallel.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/faulty_rays.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// The σ of the blur that parts fine detail from the rest, and how far Detail then spreads a point.
constexpr double kDetailBins = 3;
constexpr Index kDetailReach = 20;

Image BlurredAlongRows(const Image& image, double bins) {
  Image blurred(image.rows, image.cols);
  cv::GaussianBlur(AsMat(image), AsMat(blurred), {2 * static_cast<int>(3 * bins) + 1, 1}, bins, 0,
                   cv::BORDER_REPLICATE);
  return blurred;
}

// What a blur takes out, twice over, so that cubics leave nothing.
Image Detail(Image image) {
  for (int i = 0; i < 2; ++i) image.values -= BlurredAlongRows(image, kDetailBins).values;
  return image;
}

struct ColumnMedians {
  Vector<float> values;
  Vector<float> variances;  // Of their errors, from how they differ between sectors of the turn.
};

ColumnMedians MediansOf(const Image& detail, const std::vector<Index>& views) {
  constexpr Index kSectors = 4;
  ColumnMedians medians = {Vector<float>(detail.cols), Vector<float>::Zero(detail.cols)};
  ParallelFor(detail.cols, [&](Index bin) {
    const Vector<float> column = detail.values.reshaped(detail.cols, detail.rows)(bin, views);
    medians.values[bin] = static_cast<float>(Median(column));
    std::vector<float> deviations;
    for (Index sector = 0; sector < kSectors; ++sector) {
      const Vector<float> part =
          column.segment(sector * detail.rows / kSectors, detail.rows / kSectors);
      deviations.push_back(std::abs(static_cast<float>(Median(part)) - medians.values[bin]));
    }
    medians.variances[bin] = static_cast<float>(
        Square(kSigmaPerMedianDeviation * Median(std::move(deviations))) / (kSectors - 1));
  });
  return medians;
}

// The detail in the shadow of a centred disc. It is 0 except near the two edges.
class DiscEdge {
 public:
  DiscEdge(double radius, double center, Index bins) {
    for (const double side : {-1, 1}) {
      Flank flank = {std::lround(center + side * radius) - 2 * kDetailReach};
      constexpr double kRaysInBin[] = {-0.375, -0.125, 0.125, 0.375};
      Image shadow(1, 4 * kDetailReach);
      for (Index i = 0; i < shadow.cols; ++i) {
        for (const double part : kRaysInBin) {
          const double distance = static_cast<double>(flank.first + i) + part - center;
          shadow(0, i) +=
              static_cast<float>(std::sqrt(std::max(Square(radius) - Square(distance), 0.0)));
        }
      }
      const auto own = static_cast<Index>(std::ceil(center));
      const Index begin = std::max(flank.first + kDetailReach, side < 0 ? 0 : own);
      const Index end = std::min(flank.first + 3 * kDetailReach, side < 0 ? own : bins);
      constexpr Index kFewestBins = 3;  // In which an edge can be told from one offset.
      if (end - begin < kFewestBins || center + side * radius < 0 ||
          center + side * radius > static_cast<double>(bins))
        continue;
      flank.values = Detail(shadow).values.segment(begin - flank.first, end - begin);
      flank.first = begin;
      flanks_.push_back(std::move(flank));
    }
  }

  // How much of it the profile holds on the side where it holds least, and that in units of the
  // profile's own values.
  std::pair<float, float> Match(const Vector<float>& profile) const {
    float least = std::numeric_limits<float>::infinity();
    float most = -least;
    float norm = 0;
    for (const auto& [first, values] : flanks_) {
      const float amount =
          (profile.segment(first, values.size()) * values).sum() / values.square().sum();
      least = std::min(least, amount);
      most = std::max(most, amount);
      norm = std::max(norm, values.matrix().norm());
    }
    const float amount = least > 0 ? least : std::min(most, 0.0F);
    // With one side to go by, any large offset could pass for it.
    return flanks_.size() == 2 ? std::pair(amount, std::abs(amount) * norm) : std::pair(0.0F, 0.0F);
  }

  void Subtract(float amount, Vector<float>& profile) const {
    for (const auto& [first, values] : flanks_)
      profile.segment(first, values.size()) -= amount * values;
  }

 private:
  struct Flank {
    Index first;
    Vector<float> values;
  };

  std::vector<Flank> flanks_;
};

// By matching pursuit, for as long as an edge stands out from the offsets.
void RemoveCenteredDiscs(double center, Vector<float>& profile) {
  constexpr double kRadiusStep = 0.25;  // Bins. An edge's profile changes within one.
  constexpr int kMostEdges = 200;
  constexpr double kSignificant = 2.5;  // Times the offsets' spread.
  const double widest = std::min(center, static_cast<double>(profile.size() - 1) - center);
  std::vector<DiscEdge> edges;
  for (Index i = 2; static_cast<double>(i) * kRadiusStep < widest; ++i)
    edges.emplace_back(static_cast<double>(i) * kRadiusStep, center, profile.size());
  for (int found = 0; found < kMostEdges && !edges.empty(); ++found) {
    const DiscEdge& best = *std::ranges::max_element(
        edges, {}, [&](const DiscEdge& edge) { return edge.Match(profile).second; });
    const auto [amount, size] = best.Match(profile);
    if (!(size > kSignificant * kSigmaPerMedianDeviation * Median(profile.abs().eval()))) break;
    best.Subtract(amount, profile);
  }
}

// A thin wall also lingers in one column, where its shadow turns back, but comes from the columns
// beside it. `excess` is the spike's signed height.
bool MovesAside(const Image& spikes, std::span<const Index> views, Index bin, float excess) {
  constexpr Index kReach = 3;
  // The spike is beside the column if half of its height is there, and twice what is left in it.
  constexpr float kHalf = 0.5F;
  constexpr Index kOneViewIn = 4;
  const Index first = std::max<Index>(bin - kReach, 0);
  const Index count = std::min(bin + kReach + 1, spikes.cols) - first;
  const auto aside = [&](Index view) {
    const float highest = (spikes.row(view).segment(first, count) / excess).maxCoeff();
    return highest > kHalf && kHalf * highest > spikes(view, bin) / excess;
  };
  return kOneViewIn * std::ranges::count_if(views, aside) > std::ssize(views);
}

// A sector is a run of views long enough that little in the object keeps to one column. `around`
// is the sector with the views just before and after it.
void MaskPartialStripes(const Image& spikes, const Vector<float>& usual,
                        const std::vector<Index>& sector, std::span<const Index> around,
                        Image& inverse_sigma) {
  constexpr float kStandsOut = 3;  // Times the scatter of the columns about it.
  constexpr float kOverUsual = 2;  // Times its own usual spike, which a centred wall would give.
  constexpr Index kHalfWidth = 8;
  Vector<float> excess(spikes.cols);
  Vector<float> scatter(spikes.cols);
  for (Index bin = 0; bin < spikes.cols; ++bin) {
    const Vector<float> column = spikes.values.reshaped(spikes.cols, spikes.rows)(bin, sector);
    excess[bin] = static_cast<float>(Median(column)) - usual[bin];
    scatter[bin] = column.abs().mean();
  }
  for (Index bin = 0; bin < spikes.cols; ++bin) {
    const Index first = std::max<Index>(bin - kHalfWidth, 0);
    const Vector<float> near =
        scatter.segment(first, std::min(bin + kHalfWidth + 1, spikes.cols) - first);
    const bool stands_out =
        std::abs(excess[bin]) >
        std::max<double>(kStandsOut * Median(near), kOverUsual * std::abs(usual[bin]));
    if (!stands_out || MovesAside(spikes, around, bin, excess[bin])) continue;
    for (const Index view : sector) inverse_sigma(view, bin) = 0;
  }
}

}  // namespace

Vector<float> ColumnOffsets(const Measurements& measurements, const std::vector<double>& angles,
                            double center) {
  constexpr Index kLeastViews = 8;
  const Index bins = measurements.sinogram.cols;
  if (measurements.sinogram.rows < kLeastViews) return Vector<float>::Zero(bins);
  auto [offsets, variances] = MediansOf(Detail(measurements.sinogram), InOrderOfAngle(angles));
  RemoveCenteredDiscs(center, offsets);

  // Wiener's factor, so that no rings are drawn where the object has unsettled the medians. A lone
  // offset counts by itself, beyond two standard errors.
  constexpr float kSquaredErrors = 4;
  const auto nearby = [&](const Vector<float>& values) {
    return BlurredAlongRows({1, bins, values}, kDetailBins).values;
  };
  const Vector<float> error = nearby(variances);
  const Vector<float> signal =
      (nearby(offsets.square()) - error).max(offsets.square() - kSquaredErrors * error).max(0);
  return (signal > 0).select(offsets * signal / (signal + error), 0);
}

void RemoveRings(Measurements& measurements, const std::vector<double>& angles, double center) {
  constexpr double kSectorDegrees = 45;  // Little in an object keeps to one column for so long.
  constexpr Index kLeastInSector = 12;
  Image& sinogram = measurements.sinogram;
  const Vector<float> offsets = ColumnOffsets(measurements, angles, center);
  for (Index view = 0; view < sinogram.rows; ++view) sinogram.row(view) -= offsets;

  const std::vector<Index> views = InOrderOfAngle(angles);
  const auto length = static_cast<Index>(static_cast<double>(sinogram.rows) *
                                         std::min(kSectorDegrees / SpanOf(angles), 1.0));
  if (length >= kLeastInSector && sinogram.cols > kDetailReach) {
    const Image spikes = Spikes(sinogram);
    const Vector<float> usual = MediansOf(spikes, views).values;
    for (Index first = 0; first < sinogram.rows - length / 2; first += length / 2) {
      const auto begin = views.begin() + std::min(first, sinogram.rows - length);
      const std::span around(begin - std::min(length / 2, begin - views.begin()),
                             begin + std::min(length + length / 2, views.end() - begin));
      MaskPartialStripes(spikes, usual, {begin, begin + length}, around,
                         measurements.inverse_sigma);
    }
  }
  FillMaskedRays(measurements);
}

}  // namespace splitray
