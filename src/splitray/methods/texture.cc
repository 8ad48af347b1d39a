#include "splitray/methods/texture.h"

#include <cmath>
#include <limits>
#include <opencv2/imgproc.hpp>

#include "splitray/core/opencv_view.h"
#include "splitray/core/parallel.h"
#include "splitray/core/statistics.h"

namespace splitray {

Texture::Texture(Image image) : image_(std::move(image)) {
  constexpr double kInsideShare = 0.08;
  constexpr Index kMostRows = 256;
  // The mean of the values, each weighted by itself, is a level that no few pixels set.
  const double level = SquaredNorm(image_.values) / Sum(image_.values.abs());
  for (Index row = 1; row + 1 < image_.rows; row += CeilDiv(image_.rows, kMostRows)) {
    for (Index col = 1; col + 1 < image_.cols; ++col) {
      if (std::abs(image_(row, col)) > kInsideShare * level)
        inside_.push_back(row * image_.cols + col);
    }
  }
}

Vector<float> Texture::GradientLengths(const Image& image) const {
  const Vector<float>& x = image.values;
  Vector<float> lengths(inside_.size());
  for (Index n = 0; const Index i : inside_)
    lengths[n++] = std::sqrt(Square(x[i] - x[i - 1]) + Square(x[i] - x[i - image.cols]));
  return lengths;
}

double Texture::Slope() const {
  return inside_.empty() ? std::numeric_limits<double>::quiet_NaN()
                         : Median(GradientLengths(image_));
}

double Texture::Sharpness() const {
  Image blurred = image_;
  cv::GaussianBlur(AsMat(image_), AsMat(blurred), {0, 0}, 1);
  return SquaredNorm(GradientLengths(image_)) / SquaredNorm(GradientLengths(blurred));
}

// Each typical size is the squared mean of square roots, which a few strong edges cannot dominate.
double Texture::Smoothness() const {
  const Vector<float>& x = image_.values;
  double roots = 0;
  for (const Index i : inside_)
    roots += std::sqrt(
        std::abs(x[i - 1] + x[i + 1] + x[i - image_.cols] + x[i + image_.cols] - 4 * x[i]));
  return Square(Sum(GradientLengths(image_).sqrt()) / roots);
}

}  // namespace splitray
