// Which way a helix climbs. Only a user states a pitch, so this is never more than a note.

#include "splitray/prepare/fits/fit.h"

namespace splitray {

const Fit kHelixFit = {
    .name = "helix",
    .value = &Instrument::climb,
    .applies = [](const Calibration& calibration,
                  const Pilot&) { return calibration.corrects() && calibration.is_helix; },
    .leaps = [](const Calibration&, Pilot&, const Instrument& from) { return Series{-from.climb}; },
    .adopt =
        [](Calibration& calibration, const Instrument& /*best*/, double gain) {
          calibration.notes.push_back(
              fmt::format("the helix seems to climb the other way: --helix-pitch={:g} {}",
                          -calibration.ConeSoFar().helix_pitch, FitsBetter(gain)));
          return false;
        }};

}  // namespace splitray
