// The laws that every prior's prox obeys. A new row of the table is tested with no change here.

#include "splitray/priors/cosine_kernels.h"
#include "splitray/priors/regularizer.h"
#include "splitray/scan/angles.h"
#include "tests/support.h"

namespace splitray {
namespace {

class EveryPrior : public testing::TestWithParam<Named<Prior>> {
 protected:
  static constexpr Index kSize = 7;
  static constexpr Index kDepth = 3;
  static constexpr Index kVoxels = kDepth * kSize * kSize;

  // Called until it has converged.
  Vector<float> Prox(const Vector<float>& v, float step) const {
    const auto regularizer =
        KindOf(GetParam().value).make({{kSize, kSize, kDepth}, C_, angles_, 28});
    Vector<float> x;
    for (int call = 0; call < (GetParam().value == Prior::kLearned ? 10 : 300); ++call)
      regularizer->Prox(v, step, x);
    return x;
  }

  std::vector<double> angles_ = AngleRange{0, 140}.Spread(28);
  Box<float> C_{Vector<float>::Constant(kVoxels, -1), Vector<float>::Constant(kVoxels, 1.5F)};
  Random random_{5};
};

TEST_P(EveryPrior, EndsInC) {
  EXPECT_EQ(C_.Violation(Prox(random_.Normal<float>(kVoxels), 0.2F)), 0);
}

// The cosine frame's penalty is slightly concave, by as much as its clip eases off.
TEST_P(EveryPrior, HasAFirmlyNonexpansiveProx) {
  if (GetParam().value == Prior::kLearned) GTEST_SKIP() << "it is the prox of no penalty";
  const double slope = GetParam().value == Prior::kCosine ? 1 + BandThresholds::kEasing : 1;
  for (int trial = 0; trial < 5; ++trial) {
    const Vector<float> v = random_.Normal<float>(kVoxels);
    const Vector<float> w = v + 0.3F * random_.Normal<float>(kVoxels);
    const Vector<float> x = Prox(v, 0.2F);
    const Vector<float> apart = x - Prox(w, 0.2F);
    EXPECT_LE(SquaredNorm(apart), slope * Dot(apart, v - w) + 1e-4);
  }
}

TEST_P(EveryPrior, OnlyProjectsOnCWithAStepOfZero) {
  const Vector<float> v = random_.Normal<float>(kVoxels);
  EXPECT_LT(RelativeError<float>(Prox(v, 0), v.max(-1).min(1.5F)), 1e-6);
}

using SmoothingPrior = EveryPrior;

TEST_P(SmoothingPrior, SmoothsNoiseAndLeavesAConstant) {
  const Vector<float> level = Vector<float>::Constant(kVoxels, 0.5F);
  EXPECT_LT(RelativeError(Prox(level, 0.2F), level), 1e-6);
  const Vector<float> noise = 0.1F * random_.Normal<float>(kVoxels);
  EXPECT_LT(Norm(Prox(level + noise, 0.2F) - level), 0.7 * Norm(noise));
}

INSTANTIATE_TEST_SUITE_P(Priors, EveryPrior,
                         testing::ValuesIn(std::begin(kPriors) + 1, std::end(kPriors)),
                         NameOfParameter());
INSTANTIATE_TEST_SUITE_P(Priors, SmoothingPrior,
                         testing::Values(Named<Prior>{"tv", Prior::kTv},
                                         Named<Prior>{"huber", Prior::kHuber},
                                         Named<Prior>{"cosine", Prior::kCosine},
                                         Named<Prior>{"learned", Prior::kLearned}),
                         NameOfParameter());

}  // namespace
}  // namespace splitray
