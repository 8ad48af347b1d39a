// Resamples a detector that is turned, after its faults have been mended where they lie.

#include <Eigen/Geometry>
#include <opencv2/imgproc.hpp>

#include "splitray/core/opencv_view.h"
#include "splitray/prepare/alignment/detector_turn.h"
#include "splitray/prepare/calibration.h"

namespace splitray {
namespace {

DetectorTurn TurnOf(const Calibration& calibration, double row) {
  const Geometry& rays = calibration.all_views;
  DetectorTurn turn = {calibration.CenterOfRow(row), row, calibration.tilt, calibration.slant};
  if (calibration.is_cone()) {
    turn.row_pitch = calibration.ConeSoFar().row_pitch / rays.pitch;
    turn.source_distance = rays.source_to_detector / rays.pitch;
  }
  return turn;
}

// The most rows by which the turn moves a pixel. A corner moves most.
double RowsMoved(const Calibration& calibration, double row) {
  const Eigen::Matrix3d map = TurnOf(calibration, row).FromUpright();
  double most = 0;
  for (const double across : {0.0, 2 * Middle(calibration.all_views.bins)}) {
    for (const double down : {0.0, 2 * Middle(calibration.detector_rows())})
      most = std::max(most,
                      std::abs((map * Eigen::Vector3d(across, down, 1)).hnormalized().y() - down));
  }
  return std::min(most, static_cast<double>(calibration.detector_rows()));
}

Index UprightHalo(const Calibration& calibration) {
  constexpr Index kKernelReach = 4;  // Of Lanczos's kernel, in OpenCV.
  return kKernelReach +
         static_cast<Index>(std::ceil(RowsMoved(calibration, calibration.upright_row.value())));
}

// A ray that misses the detector's first or last row takes the value of the nearest along the axis.
// A cone masks it. A slice with rays of its own has nothing better to go by.
void TurnUpright(const Calibration& calibration, FrameBand& frame) {
  const Eigen::Matrix3d map = TurnOf(calibration, calibration.upright_row.value()).FromUpright();
  const double bins_per_row = std::tan(Radians(calibration.tilt));
  const double last_row = 2 * Middle(calibration.detector_rows());
  Image bins = Image::Unset(frame.values.rows, frame.values.cols);
  Image rows = bins;
  Image kept = bins;
  for (Index row = 0; row < rows.rows; ++row) {
    for (Index bin = 0; bin < rows.cols; ++bin) {
      const Eigen::Vector2<Index> upright(bin, frame.rows.begin + row);
      const Eigen::Vector2d place = (map * upright.cast<double>().homogeneous()).hnormalized();
      const double missed = std::clamp(place.y(), 0.0, last_row) - place.y();
      bins(row, bin) = static_cast<float>(place.x() + missed * bins_per_row);
      rows(row, bin) =
          static_cast<float>(place.y() + missed) - static_cast<float>(frame.rows.begin);
      kept(row, bin) = calibration.is_cone() && std::abs(missed) > 0.5 ? 0 : 1;
    }
  }
  const auto resample = [&](Image& image, int interpolation, int border) {
    const Image turned = std::exchange(image, Image(image.rows, image.cols));
    cv::remap(AsMat(turned), AsMat(image), AsMat(bins), AsMat(rows), interpolation, border);
  };
  resample(frame.values, cv::INTER_LANCZOS4, cv::BORDER_REPLICATE);  // It blurs least.
  resample(frame.inverse_sigma, cv::INTER_NEAREST, cv::BORDER_CONSTANT);
  frame.inverse_sigma.values *= kept.values;
}

}  // namespace

Eigen::Matrix3d DetectorTurn::FromUpright() const {
  const Eigen::Affine2d to_pixels =
      Eigen::Translation2d(bin, row) * Eigen::Scaling(1.0, 1 / row_pitch);
  const Eigen::Affine2d tilted(Eigen::Rotation2Dd(-std::atan(std::tan(Radians(tilt)) / row_pitch)));
  const double cos = std::cos(Radians(slant));
  const Eigen::Matrix3d slanted{
      {1, 0, 0}, {0, cos, 0}, {-std::sin(Radians(slant)) / source_distance, 0, cos}};
  return (to_pixels * tilted).matrix() * slanted * to_pixels.inverse().matrix();
}

// Rows that are solved apart can each have a centre of their own instead. That serves if the rays
// of a row stay within their slice, and must serve if they leave the detector.
void ChooseUprightRow(Calibration& calibration) {
  const double middle = Middle(calibration.detector_rows());
  if (calibration.is_cone()) {
    calibration.upright_row = calibration.ConeSoFar().center_row;
    return;
  }
  const double moved = RowsMoved(calibration, middle);
  calibration.upright_row = moved > 1 && moved < middle ? std::optional(middle) : std::nullopt;
}

const FrameStage kUprightStage = {.applies =
                                      [](const Calibration& calibration) {
                                        return calibration.upright_row &&
                                               (calibration.tilt != 0 || calibration.slant != 0);
                                      },
                                  .mend_frame = TurnUpright,
                                  .halo = UprightHalo};

}  // namespace splitray
