// The step of calibration that checks which way a cone turns. Each line in the source's plane is
// measured from both ends, and the angle between those two views depends on the direction.

#include <algorithm>

#include "splitray/prepare/alignment/axis.h"
#include "splitray/prepare/alignment/rebin.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/detector/column_offsets.h"

namespace splitray {
namespace {

std::optional<double> MismatchAboutAxis(const Calibration& calibration, Geometry fan,
                                        const Image& sinogram) {
  constexpr double kBlurInBins = 1.5;  // It lowers the noise far more than the mismatch.
  if (!calibration.TrustsStatedCenter())
    fan.center = EstimateAxis(sinogram, fan).value_or(fan.center);
  return OppositeRayMismatch(fan, BlurredAlongRows(sinogram, kBlurInBins));
}

}  // namespace

void CheckRotation(Calibration& calibration) {
  // A short scan has few such lines, and they differ between the two directions.
  constexpr double kPlainOverFullTurn = 0.8;
  constexpr double kPlainOverShortScan = 0.4;
  if (calibration.is_helix) return;
  const auto central = calibration.measured.find(calibration.central_row.value());
  if (central == calibration.measured.end()) return;
  const std::vector<Index> live =
      LiveViewsByAngle(central->second.inverse_sigma, calibration.all_views.angles);
  const Image sinogram = SelectRows(central->second.sinogram, live);
  const Geometry stated = calibration.all_views.WithViews(live);
  Geometry reversed = stated;
  reversed.angles = InDegrees(stated.angles, -1);
  const std::optional<double> as_stated = MismatchAboutAxis(calibration, stated, sinogram);
  const std::optional<double> as_reversed = MismatchAboutAxis(calibration, reversed, sinogram);
  const double plain = IsFullTurn(stated.angles) ? kPlainOverFullTurn : kPlainOverShortScan;
  if (!as_stated || !as_reversed || !(*as_reversed < plain * *as_stated)) return;

  const bool guessed = calibration.raw.signs_are_unsure && calibration.corrects() &&
                       std::holds_alternative<std::monostate>(calibration.options.angles);
  if (!guessed) {
    calibration.notes.emplace_back(
        "the rotation looks reversed, which blurs the rim: opposite rays agree better with the "
        "angles negated, as in --angles 0:-360");
    return;
  }
  calibration.all_views.angles = InDegrees(calibration.all_views.angles, -1);
  calibration.Record({"rotation", *as_reversed / *as_stated,
                      "opposite rays agree better if the scanner turns the other way than is usual "
                      "for its files, so the angles are negated; --angles overrides that"});
}

}  // namespace splitray
