#include "splitray/priors/gradient_regularizer.h"
#include "tests/support.h"

namespace splitray {
namespace {

// Σ ‖(x[r][c+1] − x[r][c], x[r+1][c] − x[r][c])‖, with no difference across the border.
double TotalVariation(const Image& image) {
  double total = 0;
  for (Index r = 0; r < image.rows; ++r) {
    for (Index c = 0; c < image.cols; ++c) {
      total += std::hypot(image(r, std::min(c + 1, image.cols - 1)) - image(r, c),
                          image(std::min(r + 1, image.rows - 1), c) - image(r, c));
    }
  }
  return total;
}

Box<float> Between(Index size, float lower, float upper) {
  return {Vector<float>::Constant(size, lower), Vector<float>::Constant(size, upper)};
}

// Each side of a straight step moves in by weight / (its width).
TEST(TotalVariation, ProxShrinksAStepInClosedForm) {
  for (const bool vertical : {true, false}) {
    Image step(vertical ? 19 : 12, vertical ? 12 : 19);
    Image expected = step;
    for (Index i = 0; i < step.values.size(); ++i) {
      const bool high = (vertical ? i % step.cols : i / step.cols) < 4;
      step.values[i] = high ? 1 : 0;
      expected.values[i] = high ? 1 - 0.4F / 4 : 0.4F / 8;
    }
    EXPECT_EQ(TotalVariation(step), 19);
    const Box<float> loose = Between(step.values.size(), -9, 9);
    Vector<float> x;
    GradientProx({1, step.rows, step.cols}, loose, 2000).Apply(step.values, 0.4F, x);
    EXPECT_LT(RelativeError(x, expected.values), 1e-4);
  }
}

TEST(TotalVariation, ProxShrinksAStepBetweenSlicesInClosedForm) {
  constexpr Index kArea = 15;
  Vector<float> step = Vector<float>::Zero(6 * kArea);
  step.head(2 * kArea) = 1;
  const Box<float> loose = Between(step.size(), -9, 9);
  Vector<float> x;
  GradientProx({6, 3, 5}, loose, 2000).Apply(step, 0.4F, x);
  EXPECT_LT(RelativeError<float>(x, step * (1 - 0.4F / 2) + (1 - step) * 0.4F / 4), 1e-4);
}

TEST(TotalVariation, ProxOfACubeTreatsItsAxesAlike) {
  const auto swap_slices_and_columns = [](const Vector<float>& cube) {
    Vector<float> swapped(cube.size());
    for (Index i = 0; i < cube.size(); ++i) swapped[i] = cube[i % 4 * 16 + i / 4 % 4 * 4 + i / 16];
    return swapped;
  };
  const Vector<float> v = Random(6).Normal<float>(64);
  const Box<float> box = Between(64, -0.5F, 9);
  Vector<float> x;
  Vector<float> of_swapped;
  GradientProx({4, 4, 4}, box, 2000).Apply(v, 0.3F, x);
  GradientProx({4, 4, 4}, box, 2000).Apply(swap_slices_and_columns(v), 0.3F, of_swapped);
  EXPECT_LT(RelativeError(swap_slices_and_columns(x), of_swapped), 1e-4);
}

// Only tall images are cut into bands. Transposing one moves its seams elsewhere, or removes them.
TEST(TotalVariation, AFewStepsLeaveNoTraceOfTheirBands) {
  for (const Index slices : {1, 7}) {
    const auto transposed = [&](const Vector<float>& values, Index rows, Index cols) {
      Vector<float> result(values.size());
      for (Index i = 0; i < values.size(); ++i)
        result[i - i % (rows * cols) + i % cols * rows + i / cols % rows] = values[i];
      return result;
    };
    const Vector<float> v = Random(8).Normal<float>(slices * 200 * 11);
    const Box<float> box = Between(v.size(), -1, 9);
    GradientProx tall({slices, 200, 11}, box, 4);
    GradientProx wide({slices, 11, 200}, box, 4);
    Vector<float> x;
    Vector<float> of_transposed;
    for (int call = 0; call < 2; ++call) {
      tall.Apply(v, 0.5F, x);
      wide.Apply(transposed(v, 200, 11), 0.5F, of_transposed);
    }
    EXPECT_LT(Max((transposed(x, 200, 11) - of_transposed).abs()), 1e-5);
  }
}

TEST(TotalVariation, ProxBeatsItsNeighboursInTheBox) {
  Random random(3);
  const Vector<float> v = random.Normal<float>(35);
  const Box<float> box = Between(35, 0, 0.8F);
  const auto objective = [&](const Vector<float>& x) {
    return SquaredNorm(x - v) / 2 + 0.3 * TotalVariation({5, 7, x});
  };
  Vector<float> x;
  GradientProx({1, 5, 7}, box, 2000).Apply(v, 0.3F, x);
  EXPECT_EQ(box.Violation(x), 0);
  for (int trial = 0; trial < 200; ++trial) {
    Vector<float> other = x + 0.01F * random.Normal<float>(35);
    box.Project(other);
    EXPECT_GE(objective(other), objective(x) - 1e-5);
  }
}

TEST(TotalVariation, ProxOfADirectedHuberPenaltyBeatsItsNeighbours) {
  const GradientPenalty penalty = {.right = 0.6, .down = -0.8, .weight = 0.3, .knee = 0.2};
  Random random(4);
  const Vector<float> v = random.Normal<float>(35);
  const auto objective = [&](const Vector<float>& values) {
    const Image x(5, 7, values);
    double sum = 0;
    for (Index r = 0; r < 5; ++r) {
      for (Index c = 0; c < 7; ++c) {
        const double right = c < 6 ? x(r, c + 1) - x(r, c) : 0;
        const double down = r < 4 ? x(r + 1, c) - x(r, c) : 0;
        const double weight = r < 4 && c < 6 ? 0.3 : 1;
        const double g = std::hypot(weight * (0.6 * right - 0.8 * down), 0.8 * right + 0.6 * down);
        sum += g < 0.2 ? g * g / 0.4 : g - 0.1;
      }
    }
    return SquaredNorm(values - v) / 2 + 0.5 * sum;
  };
  const Box<float> loose = Between(35, -9, 9);
  Vector<float> x;
  GradientProx({1, 5, 7}, loose, 2000, penalty).Apply(v, 0.5F, x);
  for (int trial = 0; trial < 200; ++trial) {
    EXPECT_GE(objective(x + 0.003F * random.Normal<float>(35)), objective(x) - 1e-5);
  }
}

}  // namespace
}  // namespace splitray
