#include "splitray/prepare/detector/blemishes.h"

#include <numeric>

#include "splitray/prepare/evidence.h"
#include "splitray/scan/angles.h"
#include "splitray/scan/geometry.h"

namespace splitray {
namespace {

// An edge of the object may cross a patch in an eighth of so many parts of the scan.
constexpr Index kTurnParts = 16;

// From each bin to the next, in the mean view of each part of the scan.
Image SlopesOfParts(const Image& sinogram, const std::vector<Index>& views) {
  Image slopes(kTurnParts, sinogram.cols - 1);
  const Index count = std::ssize(views) / kTurnParts;
  for (Index part = 0; part < kTurnParts; ++part) {
    Vector<float> sum = Vector<float>::Zero(sinogram.cols);
    for (Index i = 0; i < count; ++i)
      sum += sinogram.row(views[part * std::ssize(views) / kTurnParts + i]);
    slopes.row(part) = (sum.tail(slopes.cols) - sum.head(slopes.cols)) / static_cast<float>(count);
  }
  return slopes;
}

// The object's own slope: a median over far more bins than an edge has.
Vector<float> BroadSlopes(const Vector<float>& slopes) {
  const auto median_at = [&](Index bin) {
    const IndexRange near = IndexRange{bin, bin + 1}
                                .Widened(kLeastBins + slopes.size() / 64)
                                .ClampedTo({0, slopes.size()});
    return static_cast<float>(Median(Vector<float>(slopes.segment(near.begin, near.size()))));
  };
  Vector<float> broad(slopes.size());
  for (Index first = 0; first < slopes.size(); first += kLeastBins / 2) {
    const Index count = std::min(kLeastBins / 2, slopes.size() - first);
    broad.segment(first, count) =
        Vector<float>::LinSpaced(count, median_at(first), median_at(first + count - 1));
  }
  return broad;
}

// A run of steps, each from a bin to the next.
struct LastingEdge {
  IndexRange steps;
  double height;
};

class LastingSlopes {
 public:
  LastingSlopes(const Image& sinogram, const std::vector<Index>& views) {
    const Image parts = SlopesOfParts(sinogram, views);
    Image ranked =
        Image::Unset(3, parts.cols);  // Nearly the lowest, the median, and nearly the highest.
    for (Index step = 0; step < parts.cols; ++step) {
      std::array<float, kTurnParts> slopes{};
      for (Index part = 0; part < kTurnParts; ++part) slopes[part] = parts(part, step);
      std::ranges::sort(slopes);
      ranked(0, step) = slopes[kTurnParts / 8];
      ranked(1, step) = (slopes[kTurnParts / 2 - 1] + slopes[kTurnParts / 2]) / 2;
      ranked(2, step) = slopes[kTurnParts - 1 - kTurnParts / 8];
    }
    const Vector<float> broad = BroadSlopes(ranked.row(1));
    usual_ = ranked.row(1) - broad;
    lasting_ = (ranked.row(0) - broad).max(0) + (ranked.row(2) - broad).min(0);
    scatter_ = kSigmaPerMedianDeviation * Median(usual_.abs().eval());
  }

  // Those that are plain, and that have most of their height in nearly every part of the scan.
  std::vector<LastingEdge> Edges(double least_height) const {
    std::vector<LastingEdge> edges;
    const auto sign = [&](Index step) {
      return std::abs(lasting_[step]) > scatter_ ? std::copysign(1, lasting_[step]) : 0;
    };
    for (Index first = 0, end = 1; first < lasting_.size(); first = end++) {
      while (end < lasting_.size() && sign(end) == sign(first)) ++end;
      const double height = usual_.segment(first, end - first).sum();
      const double least =
          std::max(least_height, PlainErrorsAmong(static_cast<double>(usual_.size())) * scatter_ *
                                     std::sqrt(end - first));
      if (sign(first) != 0 && std::abs(height) > least &&
          kPlainFactor * lasting_.segment(first, end - first).sum() / height > 1)
        edges.push_back({{first, end}, height});
    }
    return edges;
  }

  // Whether the other side of the axis has something like it, or is not on the detector.
  bool MayBeOfWall(const LastingEdge& edge, double center) const {
    const Index twice = std::lround(2 * center);
    const IndexRange mirror =
        IndexRange{twice - edge.steps.end, twice - edge.steps.begin}.Widened(2 * kEdgeBins);
    if (mirror.begin < 0 || mirror.end > usual_.size()) return true;
    const auto alike =
        (usual_.segment(mirror.begin, mirror.size()) / static_cast<float>(-edge.height)).eval();
    double most = 0;
    for (Index first = 0; first + edge.steps.size() <= mirror.size(); ++first)
      most = std::max<double>(most, alike.segment(first, edge.steps.size()).sum());
    return kPlainFactor * most > 1;
  }

  // With its faint outskirts.
  IndexRange Outskirts(IndexRange steps, double rise) const {
    const IndexRange most = steps.Widened(steps.size() / 2).ClampedTo({0, usual_.size()});
    while (steps.begin > most.begin && std::copysign(1, rise) * usual_[steps.begin - 1] > scatter_)
      --steps.begin;
    while (steps.end < most.end && std::copysign(1, -rise) * usual_[steps.end] > scatter_)
      ++steps.end;
    return steps.Widened(1).ClampedTo({0, usual_.size()});
  }

 private:
  // Both are less the broad slope.
  Vector<float> usual_;
  Vector<float> lasting_;  // The part that nearly all of the scan has.
  double scatter_;
};

// A bright patch may be clipped, and its rays then say nothing.
void MaskClippedRays(Index bin, Measurements& measurements) {
  const Index bins = measurements.sinogram.cols;
  const auto values =
      measurements.sinogram.values.reshaped(bins, measurements.sinogram.rows).row(bin);
  auto weights =
      measurements.inverse_sigma.values.reshaped(bins, measurements.sinogram.rows).row(bin);
  const float least = values.minCoeff();
  if ((values == least).count() > std::max<Index>(kLeastRun, values.size() / kTurnParts))
    weights *= (values > least).cast<float>();
}

// The median over the views of each step, less the line that brings their sum back to 0.
void RemoveBlemish(IndexRange steps, const std::vector<Index>& views, Measurements& measurements) {
  Image& sinogram = measurements.sinogram;
  Vector<float> offsets(steps.size());
  for (Index i = 0; i < offsets.size(); ++i) {
    std::vector<float> slopes(views.size());
    std::ranges::transform(views, slopes.begin(), [&](Index view) {
      return sinogram(view, steps.begin + i + 1) - sinogram(view, steps.begin + i);
    });
    offsets[i] = static_cast<float>(Median(std::move(slopes)));
  }
  offsets -= offsets.mean();
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  for (Index bin = steps.begin + 1; bin < steps.end; ++bin) MaskClippedRays(bin, measurements);
  for (Index view = 0; view < sinogram.rows; ++view)
    sinogram.row(view).segment(steps.begin + 1, offsets.size()) -= offsets;
  measurements.blemish_bins += steps.size() - 1;
}

}  // namespace

bool RemoveBlemishes(Measurements& measurements, const Series& angles, double center) {
  const Index bins = measurements.sinogram.cols;
  const std::vector<Index> views = LiveViewsByAngle(measurements.inverse_sigma, angles);
  if (std::ssize(views) < kTurnParts || bins < 4 * kLeastBins || SpanOf(angles) < kLeastDegrees)
    return false;
  const LastingSlopes slopes(measurements.sinogram, views);
  std::vector<LastingEdge> edges =
      slopes.Edges(kHarmlessShare * PeakOf(measurements.sinogram.values));
  // Any part of the object moves by at least this share of its distance from the axis.
  const double least_motion = 1 - std::cos(Radians(std::min(SpanOf(angles), 360.0) / 2));

  const Index before = measurements.blemish_bins;
  for (auto first = edges.begin(); first != edges.end(); ++first) {
    // It ends where the edges since its first have brought the level back.
    double level = 0;
    double deepest = 0;
    auto last = first;
    for (; last != edges.end(); ++last) {
      level += last->height;
      deepest = std::max(deepest, std::abs(level));
      if (kPlainFactor * std::abs(level) < deepest) break;
    }
    if (last == edges.end()) continue;
    const IndexRange steps = {first->steps.begin, last->steps.end};
    const double distance = std::abs(Middle(steps.begin + steps.end + 1) - center);
    if (4 * steps.size() > bins ||
        2 * distance * least_motion < static_cast<double>(steps.size()) ||
        slopes.MayBeOfWall(*first, center) || slopes.MayBeOfWall(*last, center))
      continue;
    // A narrower one is left to the fit of the columns' offsets.
    if (steps.size() >= kLeastBins / 2)
      RemoveBlemish(slopes.Outskirts(steps, first->height), views, measurements);
    first = last;
  }
  if (measurements.blemish_bins > before) FillMaskedRays(measurements);
  return measurements.blemish_bins > before;
}

}  // namespace splitray
