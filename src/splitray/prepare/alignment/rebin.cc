#include "splitray/prepare/alignment/rebin.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/parallel.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// A sinogram that can be read between its views and its bins.
class SinogramSurface {
 public:
  SinogramSurface(const Image& sinogram, std::vector<double> angles) : sinogram_(sinogram) {
    for (double& angle : angles) angle = WrapAngle(angle, 360);
    views_ = InOrderOfAngle(angles);
    for (const Index view : views_) angles_.push_back(angles[view]);
    views_.push_back(views_.front());
    angles_.push_back(angles_.front() + 360);
  }

  float At(double angle, double bin) const {
    angle = angles_.front() + WrapAngle(angle - angles_.front(), 360);
    const Index after =
        std::upper_bound(angles_.begin(), angles_.end() - 1, angle) - angles_.begin();
    const double gap = angles_[after] - angles_[after - 1];
    return std::lerp(InView(views_[after - 1], bin), InView(views_[after], bin),
                     gap > 0 ? static_cast<float>((angle - angles_[after - 1]) / gap) : 0.0F);
  }

 private:
  float InView(Index view, double bin) const {
    bin = std::clamp(bin, 0.0, static_cast<double>(sinogram_.cols - 1));
    const auto before = static_cast<Index>(bin);
    return std::lerp(sinogram_(view, before),
                     sinogram_(view, std::min(before + 1, sinogram_.cols - 1)),
                     static_cast<float>(bin - std::floor(bin)));
  }

  const Image& sinogram_;
  std::vector<Index> views_;
  std::vector<double> angles_;
};

}  // namespace

ParallelViews RebinToParallel(const Geometry& fan, const Image& sinogram) {
  std::vector<double> bins(fan.bins);
  std::vector<double> fan_angles(fan.bins);
  for (Index bin = 0; bin < fan.bins; ++bin) {
    bins[bin] = std::clamp(fan.BinAt((static_cast<double>(bin) - fan.center) * fan.axis_pitch()),
                           0.0, static_cast<double>(fan.bins - 1));
    fan_angles[bin] = Degrees(fan.FanAngleAt(bins[bin]));
  }
  // The parallel view at φ takes its ray γ from the source at φ + γ.
  const Coverage turn(fan.angles, 360);
  const auto [least, most] = std::ranges::minmax(fan_angles);
  const double middle = (least + most) / 2;
  const double reach = (most - least + turn.step) / 2;
  ParallelViews parallel;
  std::ranges::copy_if(fan.angles, std::back_inserter(parallel.angles), [&](double angle) {
    return std::ranges::none_of(turn.missing, [&](const Wedge& wedge) {
      return std::abs(std::remainder(angle + middle - wedge.middle, 360)) < wedge.width / 2 + reach;
    });
  });

  const SinogramSurface surface(sinogram, fan.angles);
  parallel.sinogram = Image(std::ssize(parallel.angles), fan.bins);
  ParallelFor(parallel.sinogram.rows, [&](Index view) {
    for (Index bin = 0; bin < fan.bins; ++bin) {
      parallel.sinogram(view, bin) = surface.At(parallel.angles[view] + fan_angles[bin], bins[bin]);
    }
  });
  return parallel;
}

}  // namespace splitray
