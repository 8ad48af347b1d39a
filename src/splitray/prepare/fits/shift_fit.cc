// Refines each view's shift by Gauss–Newton steps against a pilot's projections. The pilot is
// smoothed strongly, or its image would take up the errors that are sought.

#include <Eigen/LU>

#include "splitray/core/parallel.h"
#include "splitray/prepare/fits/fit.h"
#include "splitray/prepare/object/field_of_view.h"

namespace splitray {
namespace {

// (across, along) for each view, in the pilot's pixels.
using ShiftsByView = Eigen::Array2Xd;

// One view of values that lie as (row · view, bin).
Image FrameOf(const Image& lines, Index view, Index views) {
  Image frame = Image::Unset(lines.rows / views, lines.cols);
  for (Index row = 0; row < frame.rows; ++row) frame.row(row) = lines.row(row * views + view);
  return frame;
}

ReducedScan MovedBack(ReducedScan scan, const ShiftsByView& shifts) {
  const Index views = shifts.cols();
  ParallelFor(views, [&](Index view) {
    Image values = FrameOf(scan.values, view, views);
    Image weights = FrameOf(scan.inverse_sigma, view, views);
    UndoShift(shifts(0, view), shifts(1, view), values, weights);
    for (Index row = 0; row < scan.rows; ++row) {
      scan.values.row(row * views + view) = values.row(row);
      scan.inverse_sigma.row(row * views + view) = weights.row(row);
    }
  });
  return scan;
}

struct ShiftStep {
  Eigen::Array2d step;
  Eigen::Array2d variance;
};

// Fits the frame's errors by the slopes of its prediction, and by a gain, which is not kept.
ShiftStep StepOfView(const Image& values, const Image& weights, const Image& predicted) {
  Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
  Eigen::Vector3d pull = Eigen::Vector3d::Zero();
  double squares = 0;
  const Index edge = predicted.rows > 1 ? 1 : 0;
  for (Index row = edge; row < predicted.rows - edge; ++row) {
    for (Index bin = 1; bin + 1 < predicted.cols; ++bin) {
      const Eigen::Vector3d slopes =
          weights(row, bin) *
          Eigen::Vector3d((predicted(row, bin - 1) - predicted(row, bin + 1)) / 2,
                          (predicted(row - edge, bin) - predicted(row + edge, bin)) / 2,
                          predicted(row, bin));
      const double error = weights(row, bin) * (values(row, bin) - predicted(row, bin));
      normal += slopes * slopes.transpose();
      pull += error * slopes;
      squares += Square(error);
    }
  }
  // Errors are alike over an edge's width. A step is expected to be under a pixel.
  const double noise =
      std::max(squares / static_cast<double>(predicted.values.size()), 1e-12) * Square(kEdgeBins);
  const Eigen::Matrix3d covariance = (normal / noise + Eigen::Matrix3d::Identity()).inverse();
  return {(covariance * pull / noise).head<2>(), covariance.diagonal().head<2>()};
}

// What the pilot adds to the first guesses. Each direction is shrunk by the share of it that may be
// the pilot's own error.
ShiftsByView FitShifts(const ReducedScan& scan, const Instrument& instrument) {
  constexpr double kStrength = 3;       // Ten times a usual pilot's.
  constexpr double kResolution = 0.02;  // In its pixels, since they alias the object's edges.
  const Index views = std::ssize(scan.views);
  ShiftsByView shifts = ShiftsByView::Zero(2, views);
  ShiftsByView variances = shifts;
  Pilot pilot(scan.InFewViews(), kStrength);
  for (int round = 0; round < kMostRounds; ++round) {
    const ReducedScan moved = MovedBack(scan, shifts);
    pilot.Refill(moved.InFewViews());
    if (!pilot.Anchor(instrument)) break;
    const Image predicted = pilot.Projections(moved);
    const ShiftsByView before = shifts;
    ParallelFor(views, [&](Index view) {
      const auto [step, variance] =
          StepOfView(FrameOf(moved.values, view, views), FrameOf(moved.inverse_sigma, view, views),
                     FrameOf(predicted, view, views));
      shifts.col(view) += step;
      variances.col(view) = variance;
    });
    if ((shifts - before).square().mean() < Square(kResolution / 4)) break;
  }
  const Eigen::Array2d errors = variances.rowwise().mean() + Square(kResolution);
  return shifts.colwise() * (1 - errors / shifts.square().rowwise().mean()).max(0);
}

// A direction that had no shifts takes none that are harmless.
void AddShifts(const Vector<double>& more, const std::vector<Index>& views, Index all_views,
               Series& shifts) {
  if (shifts.empty() && std::sqrt(more.square().mean()) < kHarmlessShift) return;
  shifts.resize(all_views);
  for (Index i = 0; i < more.size(); ++i) shifts[views[i]] += more[i];
}

}  // namespace

void RefineShifts(Calibration& calibration) {
  ViewShifts& shifts = calibration.view_shifts;
  if (shifts.empty() && calibration.options.align != Alignment::kYes) return;
  std::optional<ReducedScan> scan;
  if (calibration.is_cone() || !calibration.all_views.is_fan())
    scan = ReducedScan::OfFrames(calibration, kSliceBins / 2, Extent::kAll);
  if (!scan) scan = ReducedScan::OfSample(calibration, 2 * kSliceBins, Extent::kAll);
  if (!scan) return;
  const bool is_upright = !scan->is_solid() && kUprightStage.applies(calibration);
  const Instrument instrument = {
      .center = calibration.all_views.center,
      .center_row = calibration.is_cone() ? calibration.ConeSoFar().center_row : 0,
      .tilt = calibration.tilt,
      .slant = is_upright ? 0 : calibration.slant,
      .room = calibration.fitted_room.value_or(GuessRoom(calibration))};
  const ShiftsByView more = FitShifts(*scan, instrument) * static_cast<double>(scan->factor);
  calibration.Withdraw("jitter");
  AddShifts(more.row(0), scan->views, calibration.all_views.views(), shifts.across);
  AddShifts(more.row(1), scan->views, calibration.all_views.views(), shifts.along);
  if (shifts.empty()) {
    calibration.notes.emplace_back("no view is found to stray, so --align yes moves none");
    return;
  }
  calibration.Record(DescribeShifts(calibration));
  PrepareSample(calibration);
}

void RefineShiftsForNewInstrument(Calibration& calibration) {
  const auto has_moved = [](const FitResult& fit) {
    return fit.adopted &&
           (fit.name == kAxisFit.name || fit.name == kTiltFit.name || fit.name == kMarginFit.name);
  };
  if (!calibration.view_shifts.empty() && std::ranges::any_of(calibration.fits, has_moved))
    RefineShifts(calibration);
}

}  // namespace splitray
