// The laws of a projection, on every kind of set.

#include <functional>
#include <memory>

#include "splitray/core/names.h"
#include "splitray/sets/box.h"
#include "splitray/sets/half_space.h"
#include "splitray/sets/norm_balls.h"
#include "splitray/sets/variation_ball.h"
#include "tests/random_sets.h"

namespace splitray {
namespace {

using SetPtr = std::shared_ptr<const ConvexSet<double>>;
using SetMaker = std::function<SetPtr(Random&, Index)>;
using ProjectionMap = std::function<Vector<double>(Vector<double>)>;

// Some are 0.
Vector<double> RandomWeights(Random& random, Index n) { return (random.Normal(n) + 1).max(0); }

std::vector<Named<SetMaker>> SetMakers() {
  std::vector<Named<SetMaker>> makers = {{"WeightedBall",
                                          [](Random& random, Index n) -> SetPtr {
                                            return std::make_shared<WeightedBall<double>>(
                                                random.Normal(n), RandomWeights(random, n).cube(),
                                                0.7);
                                          }},
                                         {"Intervals", [](Random& random, Index n) -> SetPtr {
                                            return std::make_shared<Intervals<double>>(
                                                random.Normal(n), RandomWeights(random, n), 0.7);
                                          }}};
  makers.push_back({"VariationBall", [](Random& random, Index n) -> SetPtr {
                      const Index slices = n % 3 == 0 ? 3 : 1;
                      const Index rows = n % 2 == 0 ? 2 : 1;
                      return std::make_shared<VariationBall<double>>(
                          Shape{slices, rows, n / slices / rows},
                          Box<double>(-RandomWeights(random, n), 2 * RandomWeights(random, n)),
                          random.Uniform(0.3, 5), 1e-11);
                    }});
  for (const auto& kind : kSetsAround) {
    makers.push_back({kind.name, [&kind](Random& random, Index n) {
                        return kind.value(random.Normal(n), random);
                      }});
  }
  return makers;
}

// p is the nearest point to x exactly when it is in the set, and ⟨x − p, z − p⟩ ≤ 0 for all z
// there.
void ExpectProjectionLaws(const ProjectionMap& project,
                          const std::function<double(const Vector<double>&)>& violation,
                          Random& random, Index n) {
  const Vector<double> x = 3 * random.Normal(n);
  const Vector<double> p = project(x);
  EXPECT_LE(violation(p), 1e-8);
  EXPECT_LE(Norm(project(p) - p), 1e-7);
  for (const double spread : {3.0, 3.0, 0.3, 0.3, 0.03, 0.03}) {
    const Vector<double> z = project(p + spread * random.Normal(n));
    EXPECT_LE(Dot(x - p, z - p), 1e-7);
  }
}

class EverySet : public testing::TestWithParam<Named<SetMaker>> {};

TEST_P(EverySet, ProjectionIsIdempotentAndNearest) {
  for (unsigned seed = 0; seed < 100; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const Index n = random.Integer(1, 12);
    const SetPtr set = GetParam().value(random, n);
    const auto project = [&](Vector<double> x) {
      set->Project(x);
      return x;
    };
    ExpectProjectionLaws(
        project, [&](const auto& x) { return set->Violation(x); }, random, n);
  }
}

TEST_P(EverySet, ProjectionWithinACutIsIdempotentAndNearest) {
  for (unsigned seed = 0; seed < 100; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const Index n = random.Integer(1, 12);
    const SetPtr set = GetParam().value(random, n);
    Vector<double> member = random.Normal(n);
    set->Project(member);
    const HalfSpace<double> cut(random.Normal(n), member, -0.1);
    const auto project = [&](Vector<double> x) {
      EXPECT_TRUE(set->ProjectWithin(cut, x));
      return x;
    };
    const auto violation = [&](const auto& x) {
      return std::max(set->Violation(x), cut.Violation(x));
    };
    ExpectProjectionLaws(project, violation, random, n);
  }
}

INSTANTIATE_TEST_SUITE_P(Sets, EverySet, testing::ValuesIn(SetMakers()), NameOfParameter());

TEST(ConvexSetWithFunction, ItsTangentLiesBelowIt) {
  Random random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const auto& [name, make] = kSetsAround[trial % std::size(kSetsAround)];
    const FunctionSetPtr set = make(random.Normal(4), random);
    const Vector<double> x = 2 * random.Normal(4);
    const Vector<double> step = random.Normal(4) * std::exp(random.Uniform(-6, 1));
    EXPECT_GE(set->Violation(x + step), set->Violation(x) + Dot(set->Subgradient(x), step) - 1e-10)
        << name;
  }
}

TEST(VariationBall, ItsTangentLiesBelowIt) {
  Random random(2);
  const VariationBall<double> set(
      {2, 2, 3}, {Vector<double>::Constant(12, -3), Vector<double>::Constant(12, 4)}, 20, 1e-9);
  for (int trial = 0; trial < 300; ++trial) {
    const Vector<double> x = random.Uniform(0, 3) * random.Normal(12);
    const Vector<double> step = random.Normal(12) * std::exp(random.Uniform(-6, 1));
    EXPECT_GE(set.Violation(x + step), set.Violation(x) + Dot(set.Subgradient(x), step) - 1e-10);
  }
}

TEST(HalfSpace, HandlesParallelCuts) {
  const HalfSpace<double> set(Values({1, 0}), 2);
  Vector<double> x = Values({5, 1});
  ASSERT_TRUE(set.ProjectWithin(HalfSpace<double>(Values({3, 0}), 3), x));
  EXPECT_THAT(x, ElementsAre(DoubleNear(1, 1e-12), 1));
  x = Values({-5, 1});
  ASSERT_TRUE(set.ProjectWithin(HalfSpace<double>(Values({-1, 0}), 0), x));
  EXPECT_THAT(x, ElementsAre(0, 1));
  EXPECT_FALSE(set.ProjectWithin(HalfSpace<double>(Values({-1, 0}), -3), x));
}

TEST(HalfSpace, WithAZeroNormalIsEverythingOrNothing) {
  const HalfSpace<double> everything(Values({0, 0}), 1);
  Vector<double> x = Values({5, 1});
  ASSERT_TRUE(everything.ProjectWithin(HalfSpace<double>(Values({1, 0}), 2), x));
  EXPECT_THAT(x, ElementsAre(2, 1));
  EXPECT_FALSE(everything.ProjectWithin(HalfSpace<double>(Values({0, 0}), -1), x));
}

TEST(ConvexSet, ACutWhoseNormalOverflowsEndsItsSearch) {
  const Box<float> square(Vector<float>::Zero(2), Vector<float>::Ones(2));
  Vector<float> x = Vector<float>::Ones(2);
  EXPECT_FALSE(square.ProjectWithin(HalfSpace<float>(1e30F * x, x, 1), x));
}

TEST(ConvexSet, ACutThatMissesLeavesThePoint) {
  const Box<double> square(Values({0, 0}), Values({1, 1}));
  Vector<double> x = Values({0.5, 0.25});
  EXPECT_FALSE(square.ProjectWithin(HalfSpace<double>(Values({1, 1}), -1), x));
  EXPECT_THAT(x, ElementsAre(0.5, 0.25));
}

}  // namespace
}  // namespace splitray
