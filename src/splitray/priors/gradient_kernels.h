#pragma once

// The inner loops of GradientProx, compiled once for each instruction set.

#include <string_view>

#include "splitray/core/array.h"

namespace splitray {

// A single slice has no `next`.
template <typename Value>
struct FieldRow {
  Value* right;
  Value* down;
  Value* next;
};

// A row of the image, and those below it and in the next slice. At a border, each is the row
// itself.
struct RowAndNeighbours {
  const float* here;
  const float* below;
  const float* behind;
};

// The penalty is ‖M∇x‖, so its dual ball is ‖M⁻¹p‖ ≤ 1. With u the penalty's direction,
// M² = I − soften·uuᵀ and M⁻² = I + harden·uuᵀ. The default is M = I.
struct DualBall {
  float right = 0;
  float down = 0;
  float soften = 0;
  float harden = 0;
};

struct Ascent {
  float step;
  float keep;
  float momentum;
  // Unless null, the ball at each pixel has the radius radii / (1 + easing·|∇x|).
  const float* radii;
  float easing;
};

struct GradientKernels {
  // x = clamp(v + weight·div p), over a row. The field is 0 in each row's last column, so the
  // difference to the left may wrap round.
  void (*recover_row)(Index cols, Index area, const float* v, float weight, FieldRow<const float> p,
                      const float* lower, const float* upper, float* x);
  // dual ← keep·(from + step·M²∇x), shrunk into the ball; ahead ← that, carried on.
  void (*ascend_row)(Index cols, RowAndNeighbours x, Ascent ascent, FieldRow<const float> from,
                     FieldRow<float> dual, FieldRow<float> ahead, DualBall inner);
};

// With `solid`, there are several slices, and so a third component.
GradientKernels GradientKernelsFor(std::string_view instruction_set, bool solid);

}  // namespace splitray
