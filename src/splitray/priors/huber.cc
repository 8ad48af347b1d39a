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

}  // namespace splitray
