#pragma once

// Measures a NoiseSpectrum from the scan itself. A scintillator spreads each photon over several
// bins, which moves its noise down among the object's own frequencies. But the object changes
// smoothly from view to view, and the noise does not, so a high difference between neighbouring
// views leaves the noise alone.

#include <span>

#include "splitray/scan/scan.h"

namespace splitray {

// Gives the scan its spectrum. If that shows a blur, an estimated σ may be raised to allow for it.
// Returns the `blur` that EstimateNoise then needs. Views repeat after `period` degrees.
double MeasureSpectrum(Scan& scan, double period, bool may_raise_noise);

// Gives each of a block's rows its `trust`, and its spectrum the correlation between them.
void MeasureNoiseOfBlock(std::span<Scan> rows, double period);

}  // namespace splitray
