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
  bool is_sure;  // Whether it has most of its height in nearly every part of the scan.
};

class LastingSlopes {
 public:
  LastingSlopes(const Image& sinogram, const std::vector<Index>& views) {
    const Image parts = SlopesOfParts(sinogram, views);
    Image ranked = Image::Unset(kTurnParts, parts.cols);
    for (Index step = 0; step < parts.cols; ++step) {
      std::array<float, kTurnParts> slopes{};
      for (Index part = 0; part < kTurnParts; ++part) slopes[part] = parts(part, step);
      std::ranges::sort(slopes);
      for (Index part = 0; part < kTurnParts; ++part) ranked(part, step) = slopes[part];
    }
    medians_ = (ranked.row(kTurnParts / 2 - 1) + ranked.row(kTurnParts / 2)) / 2;
    const Vector<float> broad = BroadSlopes(medians_);
    const auto in_all_but = [&](Index count) -> Vector<float> {
      return (ranked.row(count) - broad).max(0) +
             (ranked.row(kTurnParts - 1 - count) - broad).min(0);
    };
    usual_ = medians_ - broad;
    common_ = in_all_but(kTurnParts / 4);
    lasting_ = in_all_but(kTurnParts / 8);
    scatter_ = kSigmaPerMedianDeviation * Median(usual_.abs().eval());
  }

  // Those that are plain in most of the scan, the tallest first.
  std::vector<LastingEdge> Edges(double least_height) const {
    std::vector<LastingEdge> edges;
    const auto sign = [&](Index step) {
      return std::abs(common_[step]) > scatter_ ? std::copysign(1, common_[step]) : 0;
    };
    for (Index first = 0, end = 1; first < lasting_.size(); first = end++) {
      while (end < lasting_.size() && sign(end) == sign(first)) ++end;
      const double height = usual_.segment(first, end - first).sum();
      const double least =
          std::max(least_height, PlainErrorsAmong(static_cast<double>(usual_.size())) * scatter_ *
                                     std::sqrt(end - first));
      if (sign(first) == 0 || std::abs(height) < least || !StandsOut({first, end}, height))
        continue;
      edges.push_back({{first, end},
                       height,
                       kPlainFactor * lasting_.segment(first, end - first).sum() / height > 1});
    }
    std::ranges::sort(edges, std::greater<>(),
                      [](const LastingEdge& edge) { return std::abs(edge.height); });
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
  IndexRange WholeOf(const LastingEdge& edge) const {
    IndexRange steps = edge.steps;
    const IndexRange most = steps.Widened(steps.size()).ClampedTo({0, usual_.size()});
    const double sign = std::copysign(1, edge.height);
    const double least = std::max(scatter_, kShadowShare * std::abs(edge.height));
    while (steps.begin > most.begin && sign * usual_[steps.begin - 1] > least) --steps.begin;
    while (steps.end < most.end && sign * usual_[steps.end] > least) ++steps.end;
    return steps.Widened(1).ClampedTo({0, usual_.size()});
  }

 private:
  // From the slopes on both sides of it. The air beside a steep shadow departs from the broad slope
  // too, but goes on as it is.
  bool StandsOut(IndexRange steps, double height) const {
    const auto slope_in = [&](IndexRange range) {
      range = range.ClampedTo({0, medians_.size()});
      return medians_.segment(range.begin, range.size()).mean() / height;
    };
    const double beside = std::max(slope_in({steps.begin - kLeastRun, steps.begin}),
                                   slope_in({steps.end, steps.end + kLeastRun}));
    return (slope_in(steps) - beside) * static_cast<double>(steps.size()) > kRemnant;
  }

  Vector<float> medians_;
  // These are less the broad slope: the median, and what three quarters and seven eighths of the
  // scan have.
  Vector<float> usual_;
  Vector<float> common_;
  Vector<float> lasting_;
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

// The median over the views of each of these steps.
Vector<float> MedianSteps(const Image& sinogram, const std::vector<Index>& views,
                          IndexRange steps) {
  Vector<float> medians(steps.size());
  for (const Index step : steps.Listed()) {
    std::vector<float> slopes(views.size());
    std::ranges::transform(views, slopes.begin(), [&](Index view) {
      return sinogram(view, step + 1) - sinogram(view, step);
    });
    medians[step - steps.begin] = static_cast<float>(Median(std::move(slopes)));
  }
  return medians;
}

// Its offsets are the sum of its edges' steps, less the object's own slope beside them. That sum
// must come back to 0, so each step gives way as far as it is in doubt: most where the object's
// slope changes. The edges lie apart, and ascend.
void RemoveBlemish(const std::vector<IndexRange>& edges, const std::vector<Index>& views,
                   Measurements& measurements) {
  Image& sinogram = measurements.sinogram;
  const auto slope_in = [&](IndexRange beside) {
    return static_cast<float>(
        Median(MedianSteps(sinogram, views, beside.ClampedTo({0, sinogram.cols - 1}))));
  };
  const IndexRange steps = {edges.front().begin, edges.back().end};
  Vector<float> offsets = Vector<float>::Zero(steps.size());
  Vector<float> variances = offsets;
  for (const IndexRange& edge : edges) {
    const float before = slope_in({edge.begin - kLeastRun, edge.begin});
    const float after = slope_in({edge.end, edge.end + kLeastRun});
    offsets.segment(edge.begin - steps.begin, edge.size()) =
        MedianSteps(sinogram, views, edge) -
        Vector<float>::LinSpaced(edge.size() + 2 * kLeastRun - 2, before, after)
            .segment(kLeastRun - 1, edge.size());
    variances.segment(edge.begin - steps.begin, edge.size()) = Square(after - before);
  }
  variances += static_cast<float>(Square(kShadowShare * offsets.abs().maxCoeff())) +
               std::numeric_limits<float>::min();
  offsets -= offsets.sum() * (variances / variances.sum());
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
  for (LastingEdge& edge : edges) {
    // The nearest that brings the level back. A height of 0 marks one that has been used.
    const auto undoes = [&](const LastingEdge& other) {
      return std::abs(other.height + edge.height) <
             std::max(std::abs(other.height), std::abs(edge.height)) / kPlainFactor;
    };
    LastingEdge& other = *std::ranges::min_element(edges, {}, [&](const LastingEdge& one) {
      return undoes(one) ? std::abs(one.steps.begin - edge.steps.begin) : bins;
    });
    if (!edge.is_sure || !undoes(other)) continue;
    const auto [first, last] =
        edge.steps.begin < other.steps.begin ? std::pair(edge, other) : std::pair(other, edge);
    edge.height = other.height = 0;
    const Index width = last.steps.end - first.steps.begin;
    const double distance = std::abs(Middle(first.steps.begin + last.steps.end + 1) - center);
    // A narrow one is left to the fit of the columns' offsets.
    if (width < kLeastBins / 2 || 4 * width > bins ||
        2 * distance * least_motion < static_cast<double>(width) ||
        slopes.MayBeOfWall(first, center) || slopes.MayBeOfWall(last, center))
      continue;
    const auto [left, right] = std::pair(slopes.WholeOf(first), slopes.WholeOf(last));
    const bool lie_apart = right.begin >= left.end + kLeastRun;
    RemoveBlemish(
        lie_apart ? std::vector{left, right} : std::vector{IndexRange{left.begin, right.end}},
        views, measurements);
  }
  if (measurements.blemish_bins > before) FillMaskedRays(measurements);
  return measurements.blemish_bins > before;
}

}  // namespace splitray
