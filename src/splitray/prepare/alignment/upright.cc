// Resamples a detector that is turned in its plane, after its faults have been mended where they
// lie. Rows that are solved apart need none of this, since each has a centre of its own.

#include <opencv2/imgproc.hpp>

#include "splitray/core/opencv_view.h"
#include "splitray/prepare/calibration.h"

namespace splitray {
namespace {

// The detector, and the angle by which it is turned about the ray through the axis.
struct TurnedDetector {
  explicit TurnedDetector(const Calibration& calibration)
      : cone(calibration.whole.cone.value()),
        aspect(cone.row_pitch / cone.fan.pitch),
        radians(std::atan(std::tan(Radians(calibration.tilt)) / aspect)) {}

  const ConeGeometry& cone;
  double aspect;  // The bins between two rows.
  double radians;
};

// How many rows away the interpolation may look.
Index UprightHalo(const Calibration& calibration) {
  constexpr Index kKernelReach = 4;
  const auto [cone, aspect, radians] = TurnedDetector(calibration);
  const double farthest_bin =
      Middle(cone.fan.bins + 1) + std::abs(Middle(cone.fan.bins) - cone.fan.center);
  const double across = std::abs(std::sin(radians)) * farthest_bin / aspect;
  const double along =
      (1 - std::cos(radians)) * (std::abs(cone.center_row) + static_cast<double>(cone.rows));
  return kKernelReach + static_cast<Index>(std::ceil(across + along));
}

void TurnUpright(const Calibration& calibration, FrameBand& frame) {
  const TurnedDetector detector(calibration);
  const double cos = std::cos(detector.radians);
  const double to_bins = std::sin(detector.radians) * detector.aspect;
  const double to_rows = std::sin(detector.radians) / detector.aspect;
  const double bin = detector.cone.fan.center;
  const double row = detector.cone.center_row - static_cast<double>(frame.rows.begin);
  // From an upright (bin, row) to where it lies on the detector.
  const cv::Matx23d map = {cos,      to_bins, bin - cos * bin - to_bins * row,
                           -to_rows, cos,     row + to_rows * bin - cos * row};
  const auto warp = [&](Image& image, int interpolation, int border) {
    const Image turned = std::exchange(image, Image(image.rows, image.cols));
    cv::Mat target = AsMat(image);
    cv::warpAffine(AsMat(turned), target, map, target.size(), interpolation | cv::WARP_INVERSE_MAP,
                   border);
  };
  // Lanczos's kernel blurs least. A pixel that falls off the detector is masked.
  warp(frame.values, cv::INTER_LANCZOS4, cv::BORDER_REPLICATE);
  warp(frame.inverse_sigma, cv::INTER_NEAREST, cv::BORDER_CONSTANT);
}

}  // namespace

const FrameStage kUprightStage = {.applies =
                                      [](const Calibration& calibration) {
                                        return calibration.upright_row && calibration.tilt != 0;
                                      },
                                  .mend_frame = TurnUpright,
                                  .halo = UprightHalo};

}  // namespace splitray
