#include "splitray/prepare/phase/paganin.h"

#include <numbers>

#include "splitray/core/opencv_view.h"
#include "splitray/prepare/calibration.h"

namespace splitray {
namespace {

// (2πLk)² for the cosines of a side, whose k is i / 2·side.
Vector<float> Damping(double length, Index side) {
  const auto last = static_cast<float>(side - 1);
  return (Vector<float>::LinSpaced(side, 0, last) *
          static_cast<float>(std::numbers::pi * length / static_cast<double>(side)))
      .square();
}

// The cosine transform mirrors the padding, which so counts twice. It takes only even sizes.
Index PaddedSide(Index side, double length) {
  if (side == 1) return 1;
  return Index{2} *
         cv::getOptimalDFTSize(static_cast<int>(CeilDiv(side + PaganinFilter::Reach(length), 2)));
}

void RetrievePhase(const Calibration& calibration, FrameBand& frame) {
  Image retrieved = calibration.phase->Applied(frame.values);
  // A count's weight goes as the root of its light.
  if (calibration.kind != InputKind::kLineIntegrals && calibration.estimates_noise())
    frame.inverse_sigma.values *= ((frame.values.values - retrieved.values) / 2).exp();
  frame.values = std::move(retrieved);
}

}  // namespace

Index PaganinFilter::Reach(double length) { return std::lround(std::ceil(std::log(1e4) * length)); }

Image PaganinFilter::Applied(const Image& frame) const {
  constexpr float kLeastLight = 1e-6F;  // Noise may leave none, which has no logarithm.
  // Less the light of air, so that a faint object keeps its digits.
  const Image light(frame.rows, frame.cols, (-frame.values).expm1());
  Image padded = Image::Unset(PaddedSide(frame.rows, rows), PaddedSide(frame.cols, bins));
  const auto top = static_cast<int>(padded.rows - frame.rows) / 2;
  const auto left = static_cast<int>(padded.cols - frame.cols) / 2;
  cv::copyMakeBorder(AsMat(light), AsMat(padded), top,
                     static_cast<int>(padded.rows - frame.rows) - top, left,
                     static_cast<int>(padded.cols - frame.cols) - left, cv::BORDER_REPLICATE);
  cv::dct(AsMat(padded), AsMat(padded));
  const Vector<float> across = Damping(bins, padded.cols);
  const Vector<float> down = Damping(rows, padded.rows);
  for (Index row = 0; row < padded.rows; ++row) padded.row(row) /= 1 + down[row] + across;
  cv::idct(AsMat(padded), AsMat(padded));

  Image retrieved = Image::Unset(frame.rows, frame.cols);
  for (Index row = 0; row < frame.rows; ++row)
    retrieved.row(row) =
        -padded.row(top + row).segment(left, frame.cols).max(kLeastLight - 1).log1p();
  return retrieved;
}

const FrameStage kPhaseStage = {
    .applies = [](const Calibration& calibration) { return calibration.phase.has_value(); },
    .mend_frame = RetrievePhase,
    .halo =
        [](const Calibration& calibration) {
          return calibration.detector_rows() > 1 ? PaganinFilter::Reach(calibration.phase->rows)
                                                 : 0;
        }};

}  // namespace splitray
