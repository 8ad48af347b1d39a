#include "splitray/prepare/cone_rows.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "splitray/core/opencv_view.h"
#include "splitray/core/parallel.h"
#include "splitray/prepare/rows.h"

namespace splitray {
namespace {

// Where the pixels of an upright detector lie on one that is turned about the cone's centre.
class DetectorTurn {
 public:
  explicit DetectorTurn(const Calibration& calibration)
      : cone_(*calibration.cone),
        aspect_(cone_.row_pitch / cone_.fan.pitch),
        radians_(std::atan(std::tan(Radians(calibration.tilt)) / aspect_)) {}

  // How many rows away the interpolation may look.
  Index Reach() const {
    constexpr Index kKernelReach = 4;
    if (radians_ == 0) return 0;
    const double across =
        std::abs(std::sin(radians_)) * static_cast<double>(cone_.fan.bins) / aspect_;
    const double along =
        (1 - std::cos(radians_)) * (std::abs(cone_.center_row) + static_cast<double>(cone_.rows));
    return kKernelReach + static_cast<Index>(std::ceil(across * Farther() + along));
  }

  // From (bin, row) in a frame that begins at the row `upright`, to the same in one that begins at
  // `turned`.
  cv::Matx23d Map(Index upright, Index turned) const {
    const double cos = std::cos(radians_);
    const double sin = std::sin(radians_);
    const double bin = cone_.fan.center;
    const double row = cone_.center_row - static_cast<double>(upright);
    return {cos,
            sin * aspect_,
            bin - cos * bin - sin * aspect_ * row,
            -sin / aspect_,
            cos,
            cone_.center_row - static_cast<double>(turned) + sin / aspect_ * bin - cos * row};
  }

 private:
  // The share of the bins that lie on the wider side of the axis.
  double Farther() const {
    return 0.5 + std::abs(Middle(cone_.fan.bins) - cone_.fan.center) /
                     static_cast<double>(cone_.fan.bins);
  }

  const ConeGeometry& cone_;
  double aspect_;
  double radians_;
};

std::vector<Scan> Upright(const DetectorTurn& turn, const std::vector<Scan>& turned,
                          IndexRange from, IndexRange to) {
  std::vector<Scan> rows(turned.begin() + (to.begin - from.begin),
                         turned.begin() + (to.end - from.begin));
  const Geometry& geometry = turned.front().geometry;
  const cv::Matx23d map = turn.Map(to.begin, from.begin);
  ParallelFor(geometry.views(), [&](Index view) {
    Image values(from.size(), geometry.bins);
    Image weights = values;
    for (Index i = 0; i < from.size(); ++i) {
      values.row(i) = turned[i].sinogram.row(view);
      weights.row(i) = turned[i].inverse_sigma.row(view) / static_cast<float>(turned[i].noise);
    }
    const auto warped = [&](const Image& frame, int interpolation, int border) {
      Image upright(to.size(), geometry.bins);
      cv::Mat target = AsMat(upright);
      cv::warpAffine(AsMat(frame), target, map, target.size(), interpolation | cv::WARP_INVERSE_MAP,
                     border);
      return upright;
    };
    // Lanczos's kernel blurs least. A pixel that falls off the detector is masked.
    values = warped(values, cv::INTER_LANCZOS4, cv::BORDER_REPLICATE);
    weights = warped(weights, cv::INTER_NEAREST, cv::BORDER_CONSTANT);
    for (Index i = 0; i < to.size(); ++i) {
      rows[i].sinogram.row(view) = values.row(i);
      rows[i].inverse_sigma.row(view) = weights.row(i) * static_cast<float>(rows[i].noise);
    }
  });
  return rows;
}

// A row of air shows less noise than the object's rays have, and with no noise at all it shows
// nothing. Either would have its few rays through the object count for too much or too little.
void SteadyNoise(const Scan& sample, Scan& row) {
  constexpr double kLeastShare = 0.5;
  if (!row.noise_is_estimated) return;
  row.noise = row.sinogram.values.isZero(0) ? sample.noise
                                            : std::max(row.noise, kLeastShare * sample.noise);
}

}  // namespace

std::vector<Scan> LoadConeRows(const Calibration& calibration, IndexRange rows,
                               const std::vector<Index>& views) {
  const DetectorTurn turn(calibration);
  const IndexRange read = rows.Widened(turn.Reach()).ClampedTo(calibration.cone->all_rows());
  std::vector<RawRow> raw = ReadRawRows(calibration, read.Listed());
  std::vector<Scan> scans(read.size());
  ParallelFor(read.size(), [&](Index i) {
    scans[i] =
        PrepareRow(calibration, read.begin + i, MeasureRow(calibration, std::exchange(raw[i], {})))
            .WithViews(views);
    scans[i].geometry.center = calibration.cone->fan.center;
    SteadyNoise(calibration.sample, scans[i]);
  });
  return calibration.tilt == 0 ? std::move(scans) : Upright(turn, scans, read, rows);
}

Scan SampleAsFan(const Calibration& calibration) {
  Scan sample = calibration.sample;
  if (calibration.is_helix() || calibration.sample_row != calibration.CentralRow())
    sample.noise_is_estimated = false;
  return sample;
}

double BytesToLoadConeRows(const Calibration& calibration, Index rows) {
  constexpr Index kWorkSinograms = 32;  // Of the threads that prepare rows.
  const Index read =
      std::min(rows + 2 * DetectorTurn(calibration).Reach(), calibration.detector_rows());
  const Index sinograms = 2 * read + (calibration.tilt == 0 ? rows : 2 * rows) + kWorkSinograms;
  return sizeof(float) * static_cast<double>(sinograms * calibration.all_views.rays());
}

}  // namespace splitray
