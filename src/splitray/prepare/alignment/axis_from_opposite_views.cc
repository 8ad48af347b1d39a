#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "splitray/core/opencv_view.h"
#include "splitray/core/parallel.h"
#include "splitray/prepare/alignment/axis.h"
#include "splitray/scan/angles.h"
#include "splitray/scan/geometry.h"

namespace splitray {
namespace {

constexpr Index kMostPairs = 24;
constexpr double kBlurBins = 1.5;

// Row i of `mirrored` is the view opposite to row i of `direct`, with its bins reversed.
struct ViewPairs {
  Image direct;
  Image mirrored;
};

// The view at `angle`, on the line through the two nearest views, if one lies within `reach`.
std::optional<Vector<float>> ViewAt(const Image& sinogram, const std::vector<double>& angles,
                                    double angle, double reach) {
  Vector<double> offsets(sinogram.rows);
  for (Index view = 0; view < sinogram.rows; ++view) {
    offsets[view] = std::remainder(angles[view] - angle, 360);
  }
  Index nearest = 0;
  if (offsets.abs().minCoeff(&nearest) > reach) return std::nullopt;
  Index next = 0;
  ((offsets - offsets[nearest]).abs() > reach / 2).select(offsets.abs(), 360).minCoeff(&next);
  if (offsets[next] == offsets[nearest]) return sinogram.row(nearest);
  const auto share = static_cast<float>(offsets[nearest] / (offsets[nearest] - offsets[next]));
  return (1 - share) * sinogram.row(nearest) + share * sinogram.row(next);
}

// Directions that the scan may see from both sides. A scan of just half a turn has only the one
// that lies midway between its last view and the opposite of its first.
std::vector<double> CandidateDirections(std::vector<double> angles) {
  for (double& angle : angles) angle = WrapAngle(angle, 360);
  std::ranges::sort(angles);
  size_t first = 0;  // The view that follows the widest gap.
  const auto gap_before = [&](size_t i) {
    return WrapAngle(angles[i] - angles[(i + angles.size() - 1) % angles.size()], 360);
  };
  for (size_t i = 1; i < angles.size(); ++i) first = gap_before(i) > gap_before(first) ? i : first;

  const double overlap = std::min(180 - gap_before(first), 180.0);
  const double step = (360 - gap_before(first)) / static_cast<double>(angles.size());
  const auto count = std::clamp<Index>(std::lround(overlap / step), 1, kMostPairs);
  std::vector<double> directions(count);
  for (Index i = 0; i < count; ++i) {
    directions[i] =
        angles[first] + overlap * (static_cast<double>(i) + 0.5) / static_cast<double>(count);
  }
  return directions;
}

ViewPairs PairOppositeViews(const Image& sinogram, const std::vector<double>& angles) {
  constexpr double kMostReachDegrees = 4;
  const double reach = std::min(1.1 * Coverage(angles).step, kMostReachDegrees);
  ViewPairs pairs = {Image(kMostPairs, sinogram.cols), Image(kMostPairs, sinogram.cols)};
  Index count = 0;
  for (const double direction : CandidateDirections(angles)) {
    const auto view = ViewAt(sinogram, angles, direction, reach);
    const auto opposite = ViewAt(sinogram, angles, direction + 180, reach);
    if (!view || !opposite) continue;
    pairs.direct.row(count) = *view;
    pairs.mirrored.row(count++) = opposite->reverse();
  }
  const float peak = sinogram.values.abs().maxCoeff();
  for (Image* image : {&pairs.direct, &pairs.mirrored}) {
    *image = Image(count, sinogram.cols, image->values.head(count * sinogram.cols) / peak);
    if (count == 0) continue;
    cv::GaussianBlur(AsMat(*image), AsMat(*image), {13, 1}, kBlurBins, 0, cv::BORDER_REPLICATE);
  }
  return pairs;
}

// The squared difference where the views overlap, over their variance there: 0 for a match, and
// about 1 for unrelated views. A shift of s bins puts the axis s/2 from the middle.
double Mismatch(const ViewPairs& pairs, Index shift) {
  const Index overlap = pairs.direct.cols - std::abs(shift);
  double difference = 0;
  double variance = 0;
  for (Index pair = 0; pair < pairs.direct.rows; ++pair) {
    const auto a = pairs.direct.row(pair).segment(std::max<Index>(shift, 0), overlap);
    const auto b = pairs.mirrored.row(pair).segment(std::max<Index>(-shift, 0), overlap);
    difference += (a - b).square().sum();
    variance += (a - a.mean()).square().sum() + (b - b.mean()).square().sum();
  }
  return variance > 0 ? difference / variance : 1;
}

}  // namespace

std::optional<AxisEstimate> AxisFromOppositeViews(const Image& sinogram,
                                                  const std::vector<double>& angles) {
  constexpr double kWorstMatch = 0.3;
  constexpr double kBinsPerIndependentSample = 8 * kBlurBins;
  constexpr double kErrorOfOnePair = 0.1;
  if (sinogram.cols < 8 || sinogram.values.isZero(0)) return std::nullopt;
  const ViewPairs pairs = PairOppositeViews(sinogram, angles);
  const Index count = pairs.direct.rows;
  if (count == 0) return std::nullopt;

  // A narrow overlap can match by chance, unless many pairs agree on it.
  const Index farthest = sinogram.cols - std::max<Index>(sinogram.cols / (count > 4 ? 16 : 3), 6);
  Vector<double> mismatch(2 * farthest + 1);
  ParallelFor(mismatch.size(), [&](Index i) { mismatch[i] = Mismatch(pairs, i - farthest); });
  Index best = 0;
  const double least = mismatch.minCoeff(&best);
  constexpr Index kFlank = 6;
  if (!(least < kWorstMatch) || best < kFlank || best > 2 * farthest - kFlank) return std::nullopt;

  const double curvature = mismatch[best - 1] - 2 * least + mismatch[best + 1];
  if (curvature <= 0) return std::nullopt;
  const double refinement = (mismatch[best - 1] - mismatch[best + 1]) / (2 * curvature);
  const double unexplained = std::max(least - curvature * Square(refinement) / 2, 0.0);
  // Noise makes narrow dips of its own, so the error goes by how the mismatch rises further out.
  const double broad_curvature =
      (mismatch[best - kFlank] - 2 * least + mismatch[best + kFlank]) / Square(kFlank);
  const double samples = static_cast<double>(count * (sinogram.cols - std::abs(best - farthest))) /
                         kBinsPerIndependentSample;
  return AxisEstimate{
      Middle(sinogram.cols) + (static_cast<double>(best - farthest) + refinement) / 2,
      std::sqrt(unexplained / (2 * broad_curvature * samples) +
                Square(kErrorOfOnePair / static_cast<double>(count)))};
}

}  // namespace splitray
