#pragma once

#include "splitray/priors/gradient_prox.h"
#include "splitray/priors/regularizer.h"

namespace splitray {

// R(x) = Σ penalty(∇x). Where a wedge of views is missing, it charges less for
// the edges that those views would have seen. The data cannot vouch for such edges, so the plain
// penalty would smear them out.
class GradientRegularizer final : public Regularizer {
 public:
  static constexpr int kWorkImages = 6;  // Three components of the dual field, and of its momentum.

  // The weight is that for a single slice, and `knee` is as in GradientPenalty.
  GradientRegularizer(const PriorDomain& domain, double weight, double knee);

  double weight() const override { return weight_; }
  void Prox(const Vector<float>& v, float step, Vector<float>& x) override {
    prox_.Apply(v, step, x);
  }

 private:
  double weight_;
  GradientProx prox_;
};

}  // namespace splitray
