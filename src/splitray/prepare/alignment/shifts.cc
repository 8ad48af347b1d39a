#include "splitray/prepare/alignment/shifts.h"

#include <numbers>

#include "splitray/prepare/calibration.h"
#include "splitray/prepare/evidence.h"

namespace splitray {
namespace {

constexpr Index kLobes = 4;  // With fewer, a shift of half a bin visibly blurs.

// For the places from 1 − kLobes to kLobes, about one that lies `part` of the way past 0.
Vector<float> LanczosTaps(double part) {
  const auto sinc = [](double x) {
    return std::abs(x) < 1e-9 ? 1 : std::sin(std::numbers::pi * x) / (std::numbers::pi * x);
  };
  Vector<float> taps(2 * kLobes);
  for (Index i = 0; i < taps.size(); ++i) {
    const double offset = static_cast<double>(i + 1 - kLobes) - part;
    taps[i] = static_cast<float>(sinc(offset) * sinc(offset / kLobes));
  }
  return taps / taps.sum();
}

void UndoShiftAcross(double shift, Image& values, Image& inverse_sigma) {
  const Index bins = values.cols;
  const Index first = std::lround(std::floor(shift)) + 1 - kLobes;
  const Vector<float> taps = LanczosTaps(shift - std::floor(shift));
  Vector<float> line(bins + taps.size());
  for (Index row = 0; row < values.rows; ++row) {
    for (Index i = 0; i < line.size(); ++i)
      line[i] = values(row, std::clamp<Index>(first + i, 0, bins - 1));
    values.row(row) = 0;
    for (Index i = 0; i < taps.size(); ++i) values.row(row) += taps[i] * line.segment(i, bins);
    line.head(bins) = inverse_sigma.row(row);
    for (Index bin = 0, from = std::lround(shift); bin < bins; ++bin, ++from)
      inverse_sigma(row, bin) = from >= 0 && from < bins ? line[from] : 0;
  }
}

void UndoShiftAlong(double shift, Image& values, Image& inverse_sigma) {
  const Index rows = values.rows;
  const Index first = std::lround(std::floor(shift)) + 1 - kLobes;
  const Vector<float> taps = LanczosTaps(shift - std::floor(shift));
  const Image strayed = std::exchange(values, Image(rows, values.cols));
  const Image weights = std::exchange(inverse_sigma, Image(rows, values.cols));
  for (Index row = 0, from = std::lround(shift); row < rows; ++row, ++from) {
    for (Index i = 0; i < taps.size(); ++i)
      values.row(row) += taps[i] * strayed.row(std::clamp<Index>(row + first + i, 0, rows - 1));
    if (from >= 0 && from < rows) inverse_sigma.row(row) = weights.row(from);
  }
}

// One less the correlation, where they overlap.
double Unlikeness(const Vector<float>& moved, const Vector<float>& reference, Index shift) {
  const Index count = moved.size() - std::abs(shift);
  const auto a = moved.segment(std::max<Index>(shift, 0), count);
  const auto b = reference.segment(std::max<Index>(-shift, 0), count);
  const auto about_mean = [](const auto& values) {
    return (values - values.mean()).template cast<double>().eval();
  };
  const auto [one, other] = std::pair(about_mean(a), about_mean(b));
  const double scale = std::sqrt(one.square().sum() * other.square().sum());
  return scale > 0 ? 1 - (one * other).sum() / scale : 1;
}

Vector<float> MeansOfRuns(const Vector<float>& values, Index length) {
  const Index count = values.size() / length;
  return values.head(count * length).reshaped(length, count).colwise().mean().transpose();
}

// Of two that match alike, the smaller.
Index BestWholeShift(const Vector<float>& moved, const Vector<float>& reference, Index near,
                     Index reach) {
  std::pair best(Unlikeness(moved, reference, near), near);
  for (Index step = 1; step <= reach; ++step) {
    for (const Index shift : {near - step, near + step}) {
      if (const double unlikeness = Unlikeness(moved, reference, shift);
          unlikeness < best.first - 1e-9)
        best = {unlikeness, shift};
    }
  }
  return best.second;
}

}  // namespace

void UndoShift(double across, double along, Image& values, Image& inverse_sigma) {
  if (across != 0) UndoShiftAcross(across, values, inverse_sigma);
  if (along != 0) UndoShiftAlong(along, values, inverse_sigma);
}

double ShiftBetween(const Vector<float>& moved, const Vector<float>& reference) {
  const Index factor = CeilDiv(moved.size(), 4 * kLeastBins);
  const Index coarse = BestWholeShift(MeansOfRuns(moved, factor), MeansOfRuns(reference, factor), 0,
                                      moved.size() / factor / 4);
  const Index whole = BestWholeShift(moved, reference, coarse * factor, factor);
  const auto at = [&](Index step) { return Unlikeness(moved, reference, whole + step); };
  const auto [below, here, above] = std::array{at(-1), at(0), at(1)};
  const double bend = below - 2 * here + above;
  return static_cast<double>(whole) +
         (bend > 0 ? std::clamp((below - above) / (2 * bend), -1.0, 1.0) : 0);
}

const FrameStage kShiftStage = {
    .applies = [](const Calibration& calibration) { return !calibration.view_shifts.empty(); },
    .mend_frame =
        [](const Calibration& calibration, FrameBand& frame) {
          const auto& [across, along] = calibration.view_shifts;
          UndoShift(across.empty() ? 0 : across[frame.view], along.empty() ? 0 : along[frame.view],
                    frame.values, frame.inverse_sigma);
        },
    .halo = [](const Calibration& calibration) -> Index {
      const Series& along = calibration.view_shifts.along;
      return along.empty() ? 0 : kLobes + std::lround(std::ceil(AsArray(along).abs().maxCoeff()));
    }};

}  // namespace splitray
