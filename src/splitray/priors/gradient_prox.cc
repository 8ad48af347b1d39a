#include "splitray/priors/gradient_prox.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/parallel.h"

namespace splitray {
namespace {

constexpr Index kRowsPerBlock = 16;

struct FieldRow {
  float* right;
  float* down;
};

// The penalty is ‖M∇x‖, so its dual ball is ‖M⁻¹p‖ ≤ 1. With u the penalty's direction,
// M² = I − soften·uuᵀ and M⁻² = I + harden·uuᵀ. The default is M = I.
struct DualBall {
  static DualBall Of(const GradientPenalty& penalty) {
    return {static_cast<float>(penalty.right), static_cast<float>(penalty.down),
            static_cast<float>(1 - Square(penalty.weight)),
            static_cast<float>(1 / Square(penalty.weight) - 1)};
  }

  float right = 0;
  float down = 0;
  float soften = 0;
  float harden = 0;
};

// x = clamp(v + weight·div p), over whole rows. The field is 0 in each row's last column, so the
// difference to the left may wrap round.
SPLITRAY_VECTOR_CLONES
void RecoverRows(Index count, Index cols, const float* v, float weight, const float* right,
                 const float* down, const float* lower, const float* upper, float* x) {
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const float value = v[i] + weight * (right[i] - right[i - 1] + down[i] - down[i - cols]);
    const float raised = value < lower[i] ? lower[i] : value;
    x[i] = raised > upper[i] ? upper[i] : raised;
  }
}

// dual ← keep·(from + step·M²∇x), shrunk into the ball; ahead ← that, carried on.
SPLITRAY_VECTOR_CLONES
void AscendRow(Index cols, const float* x, const float* below, float step, float keep,
               float momentum, const float* from_right, const float* from_down, FieldRow dual,
               FieldRow ahead, DualBall inner) {
  const auto ascend = [=](Index c, float beside, DualBall ball) {
    const float to_right = beside - x[c];
    const float to_below = below[c] - x[c];
    const float softened = ball.soften * (ball.right * to_right + ball.down * to_below);
    const float right = keep * (from_right[c] + step * (to_right - softened * ball.right));
    const float down = keep * (from_down[c] + step * (to_below - softened * ball.down));
    const float squared_length =
        right * right + down * down + ball.harden * Square(ball.right * right + ball.down * down);
    const float shrink = 1 / std::sqrt(squared_length > 1 ? squared_length : 1);
    ahead.right[c] = shrink * right + momentum * (shrink * right - dual.right[c]);
    ahead.down[c] = shrink * down + momentum * (shrink * down - dual.down[c]);
    dual.right[c] = shrink * right;
    dual.down[c] = shrink * down;
  };
#pragma omp simd
  for (Index c = 0; c < cols - 1; ++c) ascend(c, x[c + 1], inner);
  ascend(cols - 1, x[cols - 1], {});  // On the border, the field must keep to one component.
}

}  // namespace

GradientProx::GradientProx(const Shape& shape, const Box<float>& box, int steps,
                           const GradientPenalty& penalty)
    : slice_rows_(shape[1]),
      rows_(shape[0] * shape[1]),
      cols_(shape[2]),
      box_(box),
      steps_(steps),
      penalty_(penalty) {}

void GradientProx::TakeDualOf(GradientProx& other) {
  last_weight_ = other.last_weight_;
  dual_ = std::move(other.dual_);
  ahead_ = std::move(other.ahead_);
}

void GradientProx::Apply(const Vector<float>& v, float weight, Vector<float>& x) {
  if (dual_.right.size() == 0) {
    dual_.right = dual_.down = Vector<float>::Zero((rows_ + 1) * cols_);
    ahead_ = dual_;
  }
  x.resize(v.size());
  if (const float ratio = std::exchange(last_weight_, weight) / weight; ratio < 1 && ratio > 0) {
    // Keeps weight·dual, and so the image, from jumping.
    Assign(dual_.right, ratio * dual_.right);
    Assign(dual_.down, ratio * dual_.down);
  }
  double t = 1;
  for (int step = 0; step < steps_ && weight > 0; ++step) {
    const Field& from = step == 0 ? dual_ : ahead_;
    const double previous = std::exchange(t, (1 + std::sqrt(1 + 4 * t * t)) / 2);
    RecoverImage(v, weight, from, x);
    AscendDual(x, weight, from, static_cast<float>((previous - 1) / t));
  }
  RecoverImage(v, weight, dual_, x);
}

void GradientProx::RecoverImage(const Vector<float>& v, float weight, const Field& dual,
                                Vector<float>& x) const {
  ParallelBlocks(rows_, kRowsPerBlock, [&](Index first, Index count) {
    const Index i = first * cols_;
    RecoverRows(count * cols_, cols_, &v[i], weight, &dual.right[i + cols_], &dual.down[i + cols_],
                &box_.lower()[i], &box_.upper()[i], &x[i]);
  });
}

void GradientProx::AscendDual(const Vector<float>& x, float weight, const Field& from,
                              float momentum) {
  constexpr float kSquaredGradientNorm = 8;
  const float step = 1 / (kSquaredGradientNorm * weight);
  ParallelBlocks(rows_, kRowsPerBlock, [&](Index first, Index count) {
    for (Index r = first; r < first + count; ++r) {
      const Index i = (r + 1) * cols_;
      const bool last_row = (r + 1) % slice_rows_ == 0;
      AscendRow(cols_, &x[r * cols_], &x[(last_row ? r : r + 1) * cols_], step,
                1 / (1 + step * static_cast<float>(penalty_.knee)), momentum, &from.right[i],
                &from.down[i], {&dual_.right[i], &dual_.down[i]},
                {&ahead_.right[i], &ahead_.down[i]},
                last_row ? DualBall{} : DualBall::Of(penalty_));
    }
  });
}

}  // namespace splitray
