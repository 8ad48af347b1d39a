#pragma once

#include "splitray/core/sources/array_source.h"
#include "splitray/priors/gradient_kernels.h"
#include "splitray/priors/regularizer.h"
#include "splitray/sets/box.h"

namespace splitray {

// What a pixel's gradient costs: its length, once its part along one direction has been weighted.
// The default gives total variation.
struct GradientPenalty {
  // The direction, as a unit vector within a slice.
  double right = 1;
  double down = 0;
  double weight = 1;  // At most 1.
  // Huber's: a length g below this costs g²/(2·knee), and one above it g − knee/2.
  double knee = 0;
};

// Where a wedge of views is missing, it charges less for the edges that those views would have
// seen. The data cannot vouch for such edges, so the plain penalty would smear them out.
GradientPenalty PenaltyFor(const std::vector<double>& angles, double knee);

// Multiplies the penalty at each pixel by its share, over 1 + easing·|∇x|/weight.
struct LocalVariation {
  const Vector<float>* shares = nullptr;
  float easing = 0;
};

// The proximal map of such a penalty within a box:
//
//   argmin over x in the box of ½‖x − v‖² + weight·Σ penalty(∇x).
//
// Each call takes a few accelerated projected-gradient steps on the dual (Beck and Teboulle,
// 2009), from where the last call ended. That is ample inside an outer iteration whose v settles.
class GradientProx {
 public:
  // The shape is (slice, row, column). Slices lie a pixel apart.
  GradientProx(const Shape& shape, const Box<float>& box, int steps,
               const GradientPenalty& penalty = {});

  void Apply(const Vector<float>& v, float weight, Vector<float>& x, LocalVariation local = {});
  void Keep(Archive& archive);

 private:
  // A dual vector at each pixel, within the dual unit ball. A row of zeros lies above the first,
  // and a slice of zeros before the first in `next`, which is empty if there is only one slice.
  struct Field {
    Vector<float> right;
    Vector<float> down;
    Vector<float> next;
  };

  // Momentum first acts in the third step.
  Field& ahead() { return steps_ > 2 ? ahead_ : dual_; }

  template <bool kSolid>
  void Iterate(const Vector<float>& v, float weight, Vector<float>& x);
  void RecoverImage(Index row, const Vector<float>& v, float weight, const Field& dual,
                    Vector<float>& x) const;
  template <bool kSolid>
  void AscendDual(Index row, const Vector<float>& x, float weight, const Field& from,
                  float momentum);

  Index slice_rows_;
  Index rows_;  // Of all the slices.
  Index cols_;
  const Box<float>& box_;
  int steps_;
  GradientPenalty penalty_;
  GradientKernels kernels_;
  float last_weight_ = 0;
  LocalVariation local_;
  Field dual_;
  Field ahead_;  // The dual, carried on by momentum.
};

// R(x) = Σ penalty(∇x).
class GradientRegularizer final : public Regularizer {
 public:
  static constexpr int kWorkImages = 6;  // Three components of the dual field, and of its momentum.

  // The weight is that for a single slice, and `knee` is as in GradientPenalty.
  GradientRegularizer(const PriorDomain& domain, double weight, double knee);

  double weight() const override { return weight_; }
  void Prox(const Vector<float>& v, float step, Vector<float>& x) override {
    prox_.Apply(v, step, x);
  }
  void Keep(Archive& archive) override { prox_.Keep(archive); }

 private:
  double weight_;
  GradientProx prox_;
};

}  // namespace splitray
