#pragma once

#include "splitray/priors/gradient_prox.h"
#include "splitray/priors/regularizer.h"

namespace splitray {

// R(x) = Σ penalty(∇x), within each slice. Where a wedge of views is missing, it charges less for
// the edges that those views would have seen. The data cannot vouch for such edges, so the plain
// penalty would smear them out.
class GradientRegularizer final : public Regularizer {
 public:
  static constexpr int kWorkImages = 4;  // Two components of the dual field, and of its momentum.

  // `knee` is as in GradientPenalty.
  GradientRegularizer(const PriorDomain& domain, double weight, double knee);

  double weight() const override { return weight_; }
  void Prox(const Vector<float>& v, float step, Vector<float>& x) override {
    prox_.Apply(v, step, x);
  }
  void WarmStartFrom(Regularizer& previous) override;

 private:
  double weight_;
  GradientProx prox_;
};

}  // namespace splitray
