// Sparse local cosine coefficients, for real objects, whose edges are blurred and whose insides
// have grain.
//
// One shrinkage stands for the prox. With a plain clip it would be the prox of a convex penalty
// that is close to ‖Wx‖₁. The clip here eases off for large coefficients, so that edges keep their
// height, and that makes the penalty slightly concave.

#include "splitray/core/instruction_sets.h"
#include "splitray/priors/cosine_frame.h"
#include "splitray/priors/regularizer.h"

namespace splitray {
namespace {

class CosineRegularizer final : public Regularizer {
 public:
  explicit CosineRegularizer(const PriorDomain& domain)
      : domain_(domain), kernel_(CosineKernelsFor(DefaultInstructionSet())) {}

  // These make a strength of 1 suit a usual scan, and one strength suit a slice and a block.
  // benchmarks/fit_prior_choice.py measures the second.
  double weight() const override {
    constexpr double kWeightOverTv = 0.3;
    constexpr double kShareInBlock = 0.55;
    return kWeightOverTv * (domain_.grid.slices > 1 ? kShareInBlock : 1) *
           domain_.BackprojectedNoise();
  }

  void Prox(const Vector<float>& v, float step, Vector<float>& x) override {
    ShrinkCosineBands(domain_.grid.shape(), domain_.C, kernel_, v, step, x);
  }

 private:
  PriorDomain domain_;
  CosineKernels kernel_;
};

std::unique_ptr<Regularizer> MakeCosine(const PriorDomain& domain) {
  return std::make_unique<CosineRegularizer>(domain);
}

}  // namespace

const PriorKind kCosinePrior = {MakeCosine};

}  // namespace splitray
