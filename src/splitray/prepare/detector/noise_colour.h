#pragma once

// Measures a NoiseSpectrum from the scan itself. A scintillator spreads each photon over several
// bins, which moves its noise down among the object's own frequencies. But the object changes
// smoothly from view to view, and the noise does not, so a high difference between neighbouring
// views leaves the noise alone.

#include <span>

#include "splitray/scan/scan.h"

namespace splitray {

// Its powers are not yet relative to σ², but in the squared units of the line integrals. They are 0
// if the scan is blank, or too small to show them. Views repeat after `period` degrees.
NoiseSpectrum MeasureNoise(const Scan& scan, double period);

// Gives each of a block's rows its `trust`, and its spectrum the correlation between them.
void MeasureNoiseOfBlock(std::span<Scan> rows, double period);

}  // namespace splitray
