// Total variation, R(x) = Σ|∇x|, for objects with edges (Rudin, Osher and Fatemi, 1992).

#include "splitray/priors/gradient_regularizer.h"

namespace splitray {
namespace {

std::unique_ptr<Regularizer> MakeTotalVariation(const PriorDomain& domain) {
  return std::make_unique<GradientRegularizer>(domain, domain.BackprojectedNoise(), /*knee=*/0);
}

}  // namespace

const PriorKind kTotalVariationPrior = {MakeTotalVariation, GradientRegularizer::kWorkImages};

}  // namespace splitray
