#include "splitray/methods/texture.h"

#include <array>
#include <opencv2/imgproc.hpp>

#include "splitray/core/opencv_view.h"
#include "splitray/core/parallel.h"

namespace splitray {
namespace {

struct GradientSums {
  double lengths = 0;
  double squares = 0;
};

GradientSums SumGradients(const Image& image, double blur) {
  Image blurred = image;
  if (blur > 0) cv::GaussianBlur(AsMat(image), AsMat(blurred), {0, 0}, blur);
  GradientSums sums;
  const Index inner = image.cols - 1;
  for (Index r = 0; r + 1 < image.rows; ++r) {
    const auto here = blurred.row(r).head(inner);
    const auto squares = (blurred.row(r).tail(inner) - here).square() +
                         (blurred.row(r + 1).head(inner) - here).square();
    sums.lengths += squares.sqrt().sum();
    sums.squares += squares.sum();
  }
  return sums;
}

}  // namespace

Texture Texture::Of(const Image& image) {
  std::array<GradientSums, 4> g;
  ParallelFor(g.size(),
              [&](Index blur) { g[blur] = SumGradients(image, static_cast<double>(blur)); });
  // The mean of the values, each weighted by itself, is a level that no few pixels set.
  const double level = SquaredNorm(image.values) / Sum(image.values.abs());
  const double area = Sum((image.values.abs() > static_cast<float>(0.08 * level)).cast<float>());
  return {g[1].squares / g[3].squares, g[0].lengths / g[2].lengths,
          g[0].squares * area / Square(g[0].lengths)};
}

}  // namespace splitray
