#pragma once

#include "splitray/core/series.h"

namespace splitray {

// How far each view has strayed, toward higher bins and higher rows. Each is empty for none.
struct ViewShifts {
  bool empty() const { return across.empty() && along.empty(); }

  Series across;
  Series along;
};

// Moves a frame of (row, bin) back, with a windowed sinc, which keeps both edges and noise nearly
// as they were. Rays from beyond it are masked.
void UndoShift(double across, double along, Image& values, Image& inverse_sigma);

// By how many places `moved` lies beyond `reference`, up to a quarter of their length. A gain or a
// level between them does not matter.
double ShiftBetween(const Vector<float>& moved, const Vector<float>& reference);

}  // namespace splitray
