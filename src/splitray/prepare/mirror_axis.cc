// The step of calibration that refines a cone's axis. Over a full turn the views' mean is that of a
// body of revolution, and so is its own mirror image about the axis. That shows how the detector is
// turned, which single rows do not: they cut a ball evenly at any slant.

#include <algorithm>
#include <cmath>

#include "splitray/core/parallel.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/column_detail.h"
#include "splitray/prepare/dead_views.h"
#include "splitray/prepare/rows.h"

namespace splitray {
namespace {

// In the mean frame: the bin on which it meets the middle row, and the bins by which it moves from
// there to the last.
struct AxisLine {
  double center;
  double lean;
};

class MeanProjection {
 public:
  explicit MeanProjection(const Calibration& calibration);

  // The bins for each detector row that a lean stands for.
  double SlopeOf(double lean) const {
    return lean / Middle(frame_.rows) / static_cast<double>(row_step_);
  }
  // From the detector's middle to the frame's.
  double middle_row_offset() const { return middle_row_offset_; }

  // Calls visit(difference) for each pixel whose mirror image is in the frame too.
  template <typename Visit>
  void Compare(const AxisLine& axis, Visit visit) const {
    const double angle = std::atan(axis.lean / Middle(frame_.rows) / row_spacing_);
    const double cos = std::cos(angle);
    const double sin = std::sin(angle);
    for (Index row = 0; row < frame_.rows; ++row) {
      const double down = (static_cast<double>(row) - Middle(frame_.rows)) * row_spacing_;
      for (Index bin = 0; bin < frame_.cols; bin += bin_step_) {
        const double across = (static_cast<double>(bin) - axis.center) * cos - down * sin;
        const std::optional<double> mirrored =
            At(static_cast<double>(row) + 2 * across * sin / row_spacing_,
               static_cast<double>(bin) - 2 * across * cos);
        if (mirrored) visit(frame_(row, bin) - *mirrored);
      }
    }
  }

 private:
  std::optional<double> At(double row, double bin) const {
    if (row < 0 || bin < 0 || row > 2 * Middle(frame_.rows) || bin > 2 * Middle(frame_.cols))
      return std::nullopt;
    const Index above = std::min(static_cast<Index>(row), frame_.rows - 2);
    const Index left = std::min(static_cast<Index>(bin), frame_.cols - 2);
    const auto along = [&](Index line) {
      return frame_(line, left) +
             (bin - static_cast<double>(left)) * (frame_(line, left + 1) - frame_(line, left));
    };
    return along(above) + (row - static_cast<double>(above)) * (along(above + 1) - along(above));
  }

  Index row_step_;
  Index bin_step_;
  double row_spacing_;  // In bins.
  double middle_row_offset_;
  Image frame_;
};

MeanProjection::MeanProjection(const Calibration& calibration) {
  constexpr Index kMostRows = 96;
  constexpr Index kMostBins = 512;
  constexpr Index kRaysAtOnce = 1 << 22;
  const ConeGeometry cone = calibration.ConeSoFar();
  const Geometry& fan = cone.fan;
  row_step_ = CeilDiv(cone.rows, kMostRows);
  bin_step_ = CeilDiv(fan.bins, kMostBins);
  row_spacing_ = static_cast<double>(row_step_) * cone.row_pitch / fan.pitch;
  frame_ = Image(CeilDiv(cone.rows, row_step_), fan.bins);
  middle_row_offset_ = Middle(frame_.rows) * static_cast<double>(row_step_) - Middle(cone.rows);

  const Coverage turn(fan.angles, 360);
  const Index batch = std::max<Index>(kRaysAtOnce / fan.rays(), 4);
  for (Index first = 0; first < frame_.rows; first += batch) {
    std::vector<Index> rows = IndexRange{first, std::min(first + batch, frame_.rows)}.Listed();
    for (Index& row : rows) row *= row_step_;
    const std::vector<RawRow> raw = ReadRawRows(calibration, rows);
    ParallelFor(std::ssize(rows), [&](Index i) {
      Measurements measured = MeasureRowWithSpots(calibration, raw[i]);
      FillDeadViews(fan.angles, measured);
      for (Index view = 0; view < fan.views(); ++view)
        frame_.row(first + i) +=
            static_cast<float>(turn.shares[view] / 360) * measured.sinogram.row(view);
    });
  }
  // Few views leave a dotted trace, and an uneven beam a broad slope. Neither is symmetric.
  const auto bins = static_cast<double>(fan.bins);
  frame_ = BlurredAlongRows(frame_, std::max(1.5, bins * Radians(turn.step) / 8));
  frame_.values -= BlurredAlongRows(frame_, bins / 12).values;
}

// Differences beyond `scale` count for little, since faulty pixels have no mirror image.
double Asymmetry(const MeanProjection& mean, const AxisLine& axis, double scale) {
  double sum = 0;
  double count = 0;
  mean.Compare(axis, [&](double difference) {
    sum += std::sqrt(Square(difference) + Square(scale)) - scale;
    ++count;
  });
  return sum / count;
}

// A compass search, with steps that halve from a bin.
AxisLine MostSymmetric(const MeanProjection& mean, AxisLine best, double scale) {
  constexpr double kFinestStep = 0.01;
  constexpr int kMostMoves = 100;
  double least = Asymmetry(mean, best, scale);
  double step = 1;
  for (int move = 0; move < kMostMoves && step > kFinestStep; ++move) {
    const double before = least;
    for (const AxisLine& way : {AxisLine{step, 0}, {-step, 0}, {0, step}, {0, -step}}) {
      const AxisLine tried = {best.center + way.center, best.lean + way.lean};
      if (const double asymmetry = Asymmetry(mean, tried, scale); asymmetry < least)
        std::tie(least, best) = std::pair(asymmetry, tried);
    }
    if (least == before) step /= 2;
  }
  return best;
}

}  // namespace

void RefineAxisByMirroring(Calibration& calibration) {
  constexpr Index kLeastSide = 24;
  constexpr Index kLeastViews = 24;
  constexpr double kPlainly = 0.8;
  constexpr double kHarmlessLean = 0.2;
  Geometry& geometry = calibration.all_views;
  if (!calibration.is_cone() || calibration.is_helix() || calibration.options.tilt ||
      calibration.center_source != CenterSource::kEstimated || !IsFullTurn(geometry.angles) ||
      std::min(calibration.detector_rows(), geometry.bins) < kLeastSide ||
      geometry.views() < kLeastViews)
    return;

  const MeanProjection mean(calibration);
  const double slope = std::tan(Radians(calibration.tilt));
  const AxisLine by_rows = {geometry.center + slope * mean.middle_row_offset(),
                            slope / mean.SlopeOf(1)};
  Series differences;
  mean.Compare(by_rows, [&](double difference) { differences.push_back(difference); });
  const double scale = RmsOf(differences);
  const AxisLine best = MostSymmetric(mean, by_rows, scale);
  if (!(Asymmetry(mean, best, scale) < kPlainly * Asymmetry(mean, by_rows, scale))) return;

  const double best_slope = std::abs(best.lean) > kHarmlessLean ? mean.SlopeOf(best.lean) : 0;
  calibration.tilt = Degrees(std::atan(best_slope));
  geometry.center = std::clamp(best.center - best_slope * mean.middle_row_offset(), 0.0,
                               2 * Middle(geometry.bins));
}

}  // namespace splitray
