#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "splitray/core/opencv_view.h"
#include "splitray/core/parallel.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/detector/column_offsets.h"
#include "splitray/prepare/evidence.h"

namespace splitray {
namespace {

// The detail in the shadow of a centred disc. It is 0 except near the two edges.
class DiscEdge {
 public:
  DiscEdge(double radius, double center, Index bins) : radius_(radius) {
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
      if (end - begin < kLeastRun || center + side * radius < 0 ||
          center + side * radius > static_cast<double>(bins))
        continue;
      flank.values = Detail(shadow).values.segment(begin - flank.first, end - begin);
      flank.first = begin;
      flanks_.push_back(std::move(flank));
    }
  }

  double radius() const { return radius_; }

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

  double radius_;
  std::vector<Flank> flanks_;
};

}  // namespace

Image BlurredAlongRows(const Image& image, double bins) {
  Image blurred = Image::Unset(image.rows, image.cols);
  ParallelBlocks(image.rows, kViewsPerTask, [&](Index first, Index count) {
    const cv::Range rows(static_cast<int>(first), static_cast<int>(first + count));
    cv::GaussianBlur(AsMat(image).rowRange(rows), AsMat(blurred).rowRange(rows),
                     {2 * static_cast<int>(3 * bins) + 1, 1}, bins, 0, cv::BORDER_REPLICATE);
  });
  return blurred;
}

Image Detail(Image image, double bins) {
  for (int i = 0; i < 2; ++i)
    Assign(image.values, image.values - BlurredAlongRows(image, bins).values);
  return image;
}

ColumnMedians ColumnMedians::Of(const Image& detail, const std::vector<Index>& views) {
  const Index count = std::ssize(views);
  ColumnMedians medians = {Vector<float>(detail.cols), Vector<float>(detail.cols),
                           Image(kSectors, detail.cols)};
  ParallelFor(detail.cols, [&](Index bin) {
    std::vector<float> column(count);
    for (Index i = 0; i < count; ++i) column[i] = detail(views[i], bin);
    medians.values[bin] = static_cast<float>(Median(column));
    std::vector<float> deviations(kSectors);
    for (Index sector = 0; sector < kSectors; ++sector) {
      const auto first = column.begin() + sector * count / kSectors;
      medians.sectors(sector, bin) =
          static_cast<float>(Median(std::vector(first, first + count / kSectors)));
      deviations[sector] = std::abs(medians.sectors(sector, bin) - medians.values[bin]);
    }
    medians.variances[bin] = static_cast<float>(
        Square(kSigmaPerMedianDeviation * Median(std::move(deviations))) / (kSectors - 1));
  });
  return medians;
}

std::vector<double> RemoveCenteredDiscs(double center, double least_sigmas,
                                        Vector<float>& profile) {
  constexpr double kRadiusStep = 0.25;  // Bins. An edge's profile changes within one.
  const double widest = std::min(center, static_cast<double>(profile.size() - 1) - center);
  std::vector<DiscEdge> edges;
  for (Index i = 2; static_cast<double>(i) * kRadiusStep < widest; ++i)
    edges.emplace_back(static_cast<double>(i) * kRadiusStep, center, profile.size());
  std::vector<double> radii;
  for (int found = 0; found < widest && !edges.empty(); ++found) {
    const DiscEdge& best = *std::ranges::max_element(
        edges, {}, [&](const DiscEdge& edge) { return edge.Match(profile).second; });
    const auto [amount, size] = best.Match(profile);
    if (!(size > least_sigmas * kSigmaPerMedianDeviation * Median(profile.abs().eval()))) break;
    best.Subtract(amount, profile);
    radii.push_back(best.radius());
  }
  return radii;
}

}  // namespace splitray
