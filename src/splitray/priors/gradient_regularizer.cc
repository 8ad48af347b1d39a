#include "splitray/priors/gradient_regularizer.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "splitray/core/instruction_sets.h"
#include "splitray/core/parallel.h"
#include "splitray/scan/angles.h"
#include "splitray/scan/geometry.h"

namespace splitray {
namespace {

// A band's rows of the slices that are in hand should fit in the cache.
constexpr Index kFlatBandRows = 64;
constexpr Index kSolidBandRows = 32;

struct RowRange {
  Index begin;
  Index end;
};

DualBall DualBallOf(const GradientPenalty& penalty) {
  return {static_cast<float>(penalty.right), static_cast<float>(penalty.down),
          static_cast<float>(1 - Square(penalty.weight)),
          static_cast<float>(1 / Square(penalty.weight) - 1)};
}

// The field from pixel i on.
template <typename Value, typename Field>
FieldRow<Value> RowOfField(Field& field, Index i, Index cols, Index area) {
  return {&field.right[i + cols], &field.down[i + cols],
          field.next.size() > 0 ? &field.next[i + area] : nullptr};
}

}  // namespace

GradientProx::GradientProx(const Shape& shape, const Box<float>& box, int steps,
                           const GradientPenalty& penalty)
    : slice_rows_(shape[1]),
      rows_(shape[0] * shape[1]),
      cols_(shape[2]),
      box_(box),
      steps_(steps),
      penalty_(penalty),
      kernels_(GradientKernelsFor(DefaultInstructionSet(), /*solid=*/shape[0] > 1)) {}

void GradientProx::Apply(const Vector<float>& v, float weight, Vector<float>& x,
                         LocalVariation local) {
  const bool solid = rows_ > slice_rows_;
  local_ = local;
  if (dual_.right.size() == 0) {
    for (Field* field : {&dual_, &ahead()}) {
      Assign(field->right, Vector<float>::Zero((rows_ + 1) * cols_));
      Assign(field->down, Vector<float>::Zero((rows_ + 1) * cols_));
      if (solid) Assign(field->next, Vector<float>::Zero((rows_ + slice_rows_) * cols_));
    }
  }
  x.resize(v.size());
  if (const float ratio = std::exchange(last_weight_, weight) / weight; ratio < 1 && ratio > 0) {
    // Keeps weight·dual, and so the image, from jumping.
    for (Vector<float>* part : {&dual_.right, &dual_.down, &dual_.next})
      Assign(*part, ratio * *part);
  }
  solid ? Iterate<true>(v, weight, x) : Iterate<false>(v, weight, x);
}

void GradientProx::Keep(Archive& archive) {
  archive.Keep(last_weight_);
  for (Field* field : {&dual_, &ahead_}) {
    for (Vector<float>* part : {&field->right, &field->down, &field->next}) archive.Keep(*part);
  }
}

// kSolid says that there are several slices.
//
// A step recovers the image and then ascends the dual, and a last recovery ends the call. Each of
// those reaches one row and one slice further, so step s can follow a row and a slice behind step
// s − 1, while their values are in the cache. A band of rows does what it can without its
// neighbours, which is a row less at each end with every step. The seams between bands then do the
// rest. The bits are those of whole sweeps, one after another.
template <bool kSolid>
void GradientProx::Iterate(const Vector<float>& v, float weight, Vector<float>& x) {
  const Index steps = weight > 0 ? steps_ : 0;
  std::vector<float> momenta;
  for (double t = 1; std::ssize(momenta) < steps;) {
    const double previous = std::exchange(t, (1 + std::sqrt(1 + 4 * t * t)) / 2);
    momenta.push_back(static_cast<float>((previous - 1) / t));
  }

  // `recovered(s)` and `ascended(s)` are the rows that it does of step s.
  const Index slices = rows_ / slice_rows_;
  const auto sweep = [&](RowRange reach, const auto& recovered, const auto& ascended) {
    const auto visit = [&](Index slice, Index row, RowRange range, const auto& act) {
      if (!kSolid) slice = 0;
      if (slice >= 0 && slice < slices && row >= range.begin && row < range.end)
        act(slice * slice_rows_ + row);
    };
    for (Index slice = 0; slice < (kSolid ? slices + steps : 1); ++slice) {
      for (Index row = reach.begin; row < reach.end + steps; ++row) {
        const auto first = std::max<Index>({0, row - reach.end, kSolid ? slice - slices : 0});
        const Index last = std::min({steps, row - reach.begin, kSolid ? slice : steps});
        for (Index s = first; s <= last; ++s) {
          const Field& from = s == 0 || s == steps ? dual_ : ahead();
          visit(slice - s, row - s, recovered(s),
                [&](Index r) { RecoverImage(r, v, weight, from, x); });
          if (s == steps) break;
          visit(slice - s - 1, row - s - 1, ascended(s),
                [&](Index r) { AscendDual<kSolid>(r, x, weight, from, momenta[s]); });
        }
      }
    }
  };

  const Index bands = std::max<Index>(
      slice_rows_ / std::max(kSolid ? kSolidBandRows : kFlatBandRows, 2 * steps + 2), 1);
  const auto top_of = [&](Index band) { return band * slice_rows_ / bands; };
  ParallelBlocks(bands, 1, [&](Index band, Index /*count*/) {
    const auto less = [&](Index at_top, Index at_bottom) {
      return RowRange{top_of(band) + (band > 0 ? at_top : 0),
                      top_of(band + 1) - (band + 1 < bands ? at_bottom : 0)};
    };
    sweep(
        less(0, 0), [&](Index s) { return less(s, s); }, [&](Index s) { return less(s, s + 1); });
  });
  ParallelBlocks(bands - 1, 1, [&](Index seam, Index /*count*/) {
    const auto about = [&](Index above, Index below) {
      return RowRange{top_of(seam + 1) - above, top_of(seam + 1) + below};
    };
    sweep(
        about(steps, steps), [&](Index s) { return about(s, s); },
        [&](Index s) { return about(s + 1, s); });
  });
}

void GradientProx::RecoverImage(Index row, const Vector<float>& v, float weight, const Field& dual,
                                Vector<float>& x) const {
  const Index area = slice_rows_ * cols_;
  const Index i = row * cols_;
  kernels_.recover_row(cols_, area, &v[i], weight, RowOfField<const float>(dual, i, cols_, area),
                       &box_.lower()[i], &box_.upper()[i], &x[i]);
}

template <bool kSolid>
void GradientProx::AscendDual(Index row, const Vector<float>& x, float weight, const Field& from,
                              float momentum) {
  constexpr float kSquaredGradientNorm = kSolid ? 12 : 8;
  // Without momentum, any step below twice the plain one converges.
  const float step = (steps_ > 2 ? 1 : 1.6F) / (kSquaredGradientNorm * weight);
  const Index area = slice_rows_ * cols_;
  const Index i = row * cols_;
  const bool last_row = (row + 1) % slice_rows_ == 0;
  const bool last_slice = row + slice_rows_ >= rows_;
  kernels_.ascend_row(
      cols_, {&x[i], &x[last_row ? i : i + cols_], &x[last_slice ? i : i + area]},
      {step, 1 / (1 + step * static_cast<float>(penalty_.knee)), momentum,
       local_.shares != nullptr ? &(*local_.shares)[i] : nullptr, local_.easing / weight},
      RowOfField<const float>(from, i, cols_, area), RowOfField<float>(dual_, i, cols_, area),
      RowOfField<float>(ahead(), i, cols_, area), last_row ? DualBall{} : DualBallOf(penalty_));
}

namespace {

// The dual is warm from the last call, so a few steps keep up with the outer iteration.
constexpr int kDualSteps = 4;

// A third component lengthens the gradient of noise more than that of an edge, so a block needs
// less weight than a slice.
constexpr double kGradientShareInBlock = 0.9;

// Unseen edges cost this share of the others' where the wedge is this wide or wider. Both were
// chosen on the discs of docs/limited-angle.md.
constexpr double kUnseenEdgeWeight = 0.25;
constexpr double kWideWedgeDegrees = 60;

}  // namespace

GradientPenalty PenaltyFor(const std::vector<double>& angles, double knee) {
  const Coverage coverage(angles);
  if (coverage.missing.empty()) return {.knee = knee};
  const Wedge& wedge = coverage.missing.front();
  return {.right = std::cos(Radians(wedge.middle)),
          .down = -std::sin(Radians(wedge.middle)),
          .weight = std::pow(kUnseenEdgeWeight, std::min(wedge.width / kWideWedgeDegrees, 1.0)),
          .knee = knee};
}

GradientRegularizer::GradientRegularizer(const PriorDomain& domain, double weight, double knee)
    : weight_(domain.grid.slices > 1 ? kGradientShareInBlock * weight : weight),
      prox_(domain.grid.shape(), domain.C, kDualSteps, PenaltyFor(domain.angles, knee)) {}

}  // namespace splitray
