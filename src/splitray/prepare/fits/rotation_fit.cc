// Which way the object turns. A parallel beam gives a mirror image if that is wrong, and cannot
// tell.

#include "splitray/prepare/evidence.h"
#include "splitray/prepare/fits/fit.h"

namespace splitray {
namespace {

// How a user gives the opposite angles.
std::string NegatedAngles(const Calibration& calibration) {
  const auto flag = [](double start, double stop) {
    return fmt::format("as in --angles={:g}:{:g}", 0 - start, 0 - stop);  // So that 0 has no sign.
  };
  if (const auto* range = std::get_if<AngleRange>(&calibration.options.angles))
    return flag(range->start, range->stop);
  const Series& angles = calibration.all_views.angles;
  const double step = MeanOf(Steps(angles));
  const bool is_range = StandardDeviation(Steps(angles)) < kHarmlessShare * std::abs(step) &&
                        calibration.options.degrees_per_unit.value_or(1) == 1;
  return is_range ? flag(angles.front(), angles.back() + step) : "in a file for --angles";
}

bool AdoptRotation(Calibration& calibration, const Instrument& /*best*/, double gain) {
  const bool guessed = calibration.raw.signs_are_unsure && !calibration.is_helix &&
                       std::holds_alternative<std::monostate>(calibration.options.angles);
  if (!guessed) {
    calibration.notes.push_back(fmt::format(
        "the rotation looks reversed, which blurs the rim: it {} to negate the angles, {}",
        FitsBetter(gain), NegatedAngles(calibration)));
    return false;
  }
  calibration.all_views.angles = InDegrees(calibration.all_views.angles, -1);
  calibration.Record({"rotation", 1 - gain,
                      "the views agree better if the scanner turns the other way than is usual "
                      "for its files, so the angles are negated; --angles overrides that"});
  return true;
}

}  // namespace

const Fit kRotationFit = {
    .name = "rotation",
    .value = &Instrument::turn,
    .applies =
        [](const Calibration& calibration, const Pilot&) {
          return calibration.corrects() && calibration.all_views.is_fan();
        },
    .leaps = [](const Calibration&, Pilot&, const Instrument& from) { return Series{-from.turn}; },
    .adopt = AdoptRotation};

}  // namespace splitray
