// Huber's penalty on the gradient, for smooth objects: |∇x|²/2δ up to the knee δ, and |∇x| − δ/2
// beyond it.

#include "splitray/priors/gradient_regularizer.h"

namespace splitray {
namespace {

std::unique_ptr<Regularizer> MakeHuber(const PriorDomain& domain) {
  // Gradients below the knee cost far less than under TV, so the weight must be higher.
  constexpr double kWeightOverTv = 14;
  const double noise = domain.BackprojectedNoise();
  return std::make_unique<GradientRegularizer>(domain, kWeightOverTv * noise, /*knee=*/1 / noise);
}

}  // namespace

const PriorKind kHuberPrior = {MakeHuber, GradientRegularizer::kWorkImages};

// Total variation, R(x) = Σ|∇x|, for objects with edges (Rudin, Osher and Fatemi, 1992).

namespace {

std::unique_ptr<Regularizer> MakeTotalVariation(const PriorDomain& domain) {
  return std::make_unique<GradientRegularizer>(domain, domain.BackprojectedNoise(), /*knee=*/0);
}

}  // namespace

const PriorKind kTotalVariationPrior = {MakeTotalVariation, GradientRegularizer::kWorkImages};

}  // namespace splitray
