#include <numbers>

#include "splitray/core/instruction_sets.h"
#include "splitray/priors/learned/pyramid.h"
#include "splitray/priors/learned/weights.h"
#include "splitray/scan/angles.h"
#include "tests/support.h"

namespace splitray {
namespace {

// One patch's cut and cues, straight from the formulas of gate_kernels.h.
struct GatedPatch {
  GatedPatch(const Gates& gates, Index depth, const Eigen::VectorXf& pixels,
             const Eigen::VectorXf& given_cues) {
    const auto cosine = [](Index k, Index j, Index count) {
      const auto n = static_cast<double>(count);
      return std::sqrt((k == 0 ? 1 : 2) / n) *
             std::cos(std::numbers::pi * static_cast<double>(k * (2 * j + 1)) / (2 * n));
    };
    const Eigen::MatrixXf basis =
        Eigen::MatrixXd::NullaryExpr(pixels.size(), pixels.size(), [&](Index k, Index j) {
          return cosine(k / 36, j / 36, depth) * cosine(k / 6 % 6, j / 6 % 6, 6) *
                 cosine(k % 6, j % 6, 6);
        }).cast<float>();
    const Vector<float> c = basis * pixels;
    const Vector<float> a = c.abs() / (c.abs() + gates.knee);
    Eigen::VectorXf seen(a.size() + Gates::kCues);
    seen << a.matrix(), given_cues;
    Eigen::VectorXf h = (gates.sense_and_heed * seen + gates.sense_bias.matrix()).cwiseMax(0);
    h += (gates.mix * h + gates.mix_bias.matrix()).cwiseMax(0).eval();
    const Vector<float> logit = (gates.gate * h).array() + gates.gate_bias - gates.spare * a;
    const Vector<float> odds = (1 + logit / 8).max(0).pow(8);
    cut = basis.transpose() * (c * odds / (1 + odds)).matrix();
    const std::array<float, 6> taper = {3, 6, 7, 7, 6, 3};
    for (Index j = 0; j < cut.size(); ++j)
      cut[j] *= taper[j / 6 % 6] * taper[j % 6] / 256 / (depth > 1 ? 2.0F : 1.0F);
    cues = given_cues + gates.tell * h;
  }

  Eigen::VectorXf cut;
  Eigen::VectorXf cues;
};

class LearnedPrior : public testing::Test {
 protected:
  PriorDomain DomainOf(const Grid& grid) {
    C_ = {Vector<float>::Constant(grid.voxels(), -100),
          Vector<float>::Constant(grid.voxels(), 100)};
    return {grid, C_, angles_, 30};
  }

  Vector<float> AfterThreeCalls(const Grid& grid, const Vector<float>& v, float step) {
    const auto prior = kLearnedPrior.make(DomainOf(grid));
    Vector<float> x;
    for (int call = 0; call < 3; ++call) prior->Prox(v, step, x);
    return x;
  }

  std::vector<double> angles_ = AngleRange{}.Spread(30);
  Box<float> C_{Vector<float>::Zero(1), Vector<float>::Zero(1)};
  Random random_{3};
};

TEST_F(LearnedPrior, EveryKernelFollowsTheFormulas) {
  constexpr Index kPatches = 35;
  for (const Index depth : {Index{1}, Gates::kSolidDepth}) {
    const Gates gates = LearnedWeights(DomainOf({8, 8, depth})).levels[1];
    PatchLines given(depth, kPatches);
    given.pixels.reshaped() = random_.Normal<float>(given.pixels.size());
    given.cues.reshaped() = random_.Normal<float>(given.cues.size());
    given.cut.setZero();
    PatchLines expected = given;
    for (Index p = 0; p < kPatches; ++p) {
      const GatedPatch patch(gates, depth,
                             given.pixels.middleCols(2 * p, 6).reshaped<Eigen::RowMajor>(),
                             given.cues.col(p));
      expected.cut.middleCols(2 * p, 6) +=
          patch.cut.array().reshaped<Eigen::RowMajor>(6 * depth, 6);
      expected.cues.col(p) = patch.cues;
    }
    for (const std::string_view name : SupportedInstructionSets()) {
      PatchLines lines = given;
      GateKernelFor(name, depth > 1)(gates, lines);
      EXPECT_LT((lines.cut - expected.cut).leftCols(2 * kPatches).abs().maxCoeff(), 1e-4) << name;
      EXPECT_LT((lines.cues - expected.cues).leftCols(kPatches).abs().maxCoeff(), 1e-3) << name;
    }
  }
}

TEST_F(LearnedPrior, GivesTheSameBitsOnAnyThreadsAndScalesWithItsStep) {
  for (const Grid& grid : {Grid{1, 1}, Grid{2, 5, 2}, Grid{53, 70}, Grid{17, 21, 5}}) {
    const Vector<float> v = random_.Normal<float>(grid.voxels());
    const Vector<float> x = WithThreads(1, [&] { return AfterThreeCalls(grid, v, 1); });
    EXPECT_TRUE((WithThreads(3, [&] { return AfterThreeCalls(grid, v, 1); }) == x).all());
    EXPECT_LT(RelativeError<float>(AfterThreeCalls(grid, v / 1000, 0.001F), x / 1000), 1e-4);
  }
}

TEST(Pyramid, KeepsARampInPlaceAndDoublesByTheTransposeOfHalving) {
  Random random(4);
  for (const Index border : {0, 1}) {
    const Shape fine = {2, 12, 16};
    const Shape coarse = HalvedShape(fine, border);
    const Vector<float> ramp = Vector<float>::LinSpaced(16, 0, 15).replicate(24, 1);
    Vector<float> halved;
    Vector<float> doubled;
    HalvePlanes(fine, border, ramp, halved);
    DoublePlanes(fine, border, halved, doubled);
    EXPECT_FLOAT_EQ(halved[3], 6.5F - static_cast<float>(border));
    EXPECT_LT((doubled - ramp).segment(4, 8).abs().maxCoeff(), 1e-5);
    if (border > 0) continue;
    const Vector<float> x = random.Normal<float>(ramp.size());
    const Vector<float> y = random.Normal<float>(coarse[0] * coarse[1] * coarse[2]);
    HalvePlanes(fine, 0, x, halved);
    DoublePlanes(fine, 0, y, doubled);
    EXPECT_NEAR(4 * Dot(halved, y), Dot(x, doubled), 1e-4);
  }
}

}  // namespace
}  // namespace splitray
