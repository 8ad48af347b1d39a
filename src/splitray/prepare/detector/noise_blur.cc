// The step of calibration that finds how much of the noise a scintillator or a lens has spread over
// neighbouring bins, where second differences along the detector miss it. The difference of two
// frames of the same thing is noise alone, and so shows both what they see and what there is.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "splitray/core/detector_rows.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/calibration.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// Differences between bins that are near enough to share a flicker, and too far to share their
// noise.
class NoiseSamples {
 public:
  static constexpr size_t kLag = 4;

  void Add(const Series& noise) {
    for (size_t i = 0; i + kLag < noise.size(); ++i) {
      const double far = noise[i + kLag] - noise[i];
      const double bend = noise[i + 1] - 2 * noise[i + 2] + noise[i + 3];
      if (!std::isfinite(far + bend)) continue;
      far_.push_back(far / std::numbers::sqrt2);
      bends_.push_back(bend / std::sqrt(6));
    }
  }

  // With fewer, chance alone could pass for a blur.
  bool enough() const { return far_.size() >= 1000; }
  double Sigma() const { return RobustSigma(far_); }
  double Blur() const {
    return RobustSigma(bends_) > 0 ? RobustSigma(far_) / RobustSigma(bends_) : 1;
  }

 private:
  Series far_;
  Series bends_;
};

constexpr Index kMostFramePairs = 128;

NoiseSamples FromFlats(const Calibration& calibration) {
  NoiseSamples samples;
  if (!calibration.flats) return samples;
  const Image flats = std::move(ReadRows(*calibration.flats, {calibration.clearest_row}).front());
  for (Index frame = 1; frame < std::min(flats.rows, kMostFramePairs); ++frame) {
    Series noise(flats.cols);
    for (Index bin = 0; bin < flats.cols; ++bin)
      noise[bin] = std::log(double{flats(frame, bin)} / flats(frame - 1, bin));
    samples.Add(noise);
  }
  return samples;
}

// From second differences between neighbouring views: in the air, or anywhere if the views are so
// dense that the object hardly moves.
NoiseSamples FromViews(const Calibration& calibration, bool only_air) {
  constexpr double kAir = 0.03;        // Of the peak.
  constexpr double kMostMotion = 1.5;  // Bins, of a point at the detector's edge.
  const Measurements& row = calibration.measured.at(calibration.clearest_row);
  const Image& sinogram = row.sinogram;
  const Series& angles = calibration.all_views.angles;
  const std::vector<Index> views = LiveViewsByAngle(row, angles, calibration.Period());
  const double step = Radians(Median(Steps(Picked(angles, views))));
  const bool dense =
      !only_air && std::abs(step) * static_cast<double>(sinogram.cols) / 2 < kMostMotion;
  const Vector<float> means = MeanFrame(sinogram);
  const double air = kAir * means.maxCoeff();

  NoiseSamples samples;
  for (Index i = 2; i < std::ssize(views); i += CeilDiv(std::ssize(views), kMostFramePairs)) {
    Series noise(sinogram.cols, std::numeric_limits<double>::quiet_NaN());
    for (Index bin = 0; bin < sinogram.cols; ++bin) {
      if (row.inverse_sigma(views[i - 1], bin) == 0 || !(dense || std::abs(means[bin]) < air))
        continue;
      noise[bin] =
          sinogram(views[i - 2], bin) - 2 * sinogram(views[i - 1], bin) + sinogram(views[i], bin);
    }
    samples.Add(noise);
  }
  return samples;
}

}  // namespace

void MeasureNoiseBlur(Calibration& calibration) {
  constexpr double kPlainBlur = 1.25;
  constexpr double kLeastNoise = 0.01;  // Of the peak. The object's own motion can give less.
  constexpr double kMostBlur = 5;
  if (!calibration.corrects_rays() || calibration.options.noise.index() != 0) return;
  NoiseSamples samples = FromFlats(calibration);
  const bool from_flats = samples.enough();
  if (!samples.enough()) samples = FromViews(calibration, /*only_air=*/true);
  if (!samples.enough()) samples = FromViews(calibration, /*only_air=*/false);
  const Image& sinogram = calibration.measured.at(calibration.clearest_row).sinogram;
  if (!from_flats && samples.Sigma() < kLeastNoise * SampledQuantile(sinogram.values, 0.995))
    return;
  if (samples.enough() && samples.Blur() > kPlainBlur)
    calibration.noise_blur = std::min(samples.Blur(), kMostBlur);
}

}  // namespace splitray
