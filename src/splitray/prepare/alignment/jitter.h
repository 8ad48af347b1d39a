#pragma once

#include "splitray/core/series.h"
#include "splitray/prepare/input/line_integrals.h"

namespace splitray {

// Moves each view back by the bins that it strayed, with a windowed sinc, which keeps both edges
// and noise nearly as they were. Rays from beyond the detector are masked. It does nothing with no
// shifts.
void UndoShifts(const Series& shifts, Measurements& measured);

}  // namespace splitray
