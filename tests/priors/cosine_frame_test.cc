#include "splitray/priors/cosine_frame.h"

#include <numbers>

#include "splitray/projectors/kernels.h"
#include "tests/support.h"

namespace splitray {
namespace {

// The shrinkage by its definition: one window and one band at a time, in double precision.
class ShrinkageByDefinition {
 public:
  ShrinkageByDefinition(const Shape& shape, const Vector<float>& v, double threshold)
      : shape_(shape), taps_{shape[0] > 1 ? 3 : 1, 5, 5}, v_(v), threshold_(threshold) {}

  Vector<float> Result() const {
    Vector<double> x = v_.cast<double>();
    // Each window that touches the image, mirrored or not.
    ForEach({shape_[0] + taps_[0] - 1, shape_[1] + 4, shape_[2] + 4}, [&](const Shape& window) {
      ForEach(taps_, [&](const Shape& band) { SubtractBand(window, band, x); });
    });
    return x.cast<float>();
  }

 private:
  static void ForEach(const Shape& counts, const std::function<void(const Shape&)>& visit) {
    for (Index i = 0; i < counts[0] * counts[1] * counts[2]; ++i)
      visit({i / (counts[1] * counts[2]), i / counts[2] % counts[1], i % counts[2]});
  }

  struct Tap {
    Index voxel = 0;
    double weight = 1;
    bool mirrored = false;
  };

  Tap TapOf(const Shape& window, const Shape& band, const Shape& offset) const {
    Tap tap;
    for (size_t axis = 0; axis < 3; ++axis) {
      const Index count = shape_[axis];
      const Index place = window[axis] + offset[axis] - (taps_[axis] - 1);
      const Index in_period = (place + 8 * count) % (2 * count);
      tap.voxel = tap.voxel * count + std::min(in_period, 2 * count - 1 - in_period);
      tap.mirrored = tap.mirrored || place < 0 || place >= count;
      const auto n = static_cast<double>(taps_[axis]);
      const auto phase = static_cast<double>(band[axis] * (2 * offset[axis] + 1)) / (2 * n);
      tap.weight *= std::sqrt(band[axis] > 0 ? 2 : 1) * std::cos(std::numbers::pi * phase) / n;
    }
    return tap;
  }

  void SubtractBand(const Shape& window, const Shape& band, Vector<double>& x) const {
    if (band == Shape{0, 0, 0}) return;
    std::vector<Tap> taps;
    ForEach(taps_, [&](const Shape& offset) { taps.push_back(TapOf(window, band, offset)); });
    double coefficient = 0;
    for (const Tap& tap : taps) coefficient += tap.weight * v_[tap.voxel];
    const double full = band[0] > 0 ? 1.5 * threshold_ : threshold_;
    const double limit = std::max(full - 0.06 * std::abs(coefficient), full / 4);
    for (const Tap& tap : taps) {
      if (!tap.mirrored) x[tap.voxel] -= tap.weight * std::clamp(coefficient, -limit, limit);
    }
  }

  Shape shape_;
  Shape taps_;
  const Vector<float>& v_;
  double threshold_;
};

// The shapes are smaller than a window, and cross the tiles' edges along each axis.
TEST(CosineFrame, ShrinksAsDefinedOnEveryInstructionSet) {
  Random random(2);
  for (const Shape& shape :
       {Shape{1, 1, 1}, {1, 2, 3}, {1, 67, 5}, {1, 3, 131}, {2, 3, 4}, {5, 4, 6}}) {
    const Index count = shape[0] * shape[1] * shape[2];
    const Vector<float> v = random.Normal<float>(count).cube();
    const Box<float> box(Vector<float>::Constant(count, -2), Vector<float>::Constant(count, 9));
    const Vector<float> expected = ShrinkageByDefinition(shape, v, 0.1).Result().max(-2).min(9);
    for (const Kernels& kernels : SupportedKernels()) {
      Vector<float> x;
      ShrinkCosineBands(shape, box, CosineKernelsFor(kernels.name), v, 0.1F, x);
      EXPECT_LT(RelativeError(x, expected), 1e-5) << kernels.name << " " << count;
    }
  }
}

}  // namespace
}  // namespace splitray
