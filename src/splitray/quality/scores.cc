#include "splitray/quality/scores.h"

#include <cmath>
#include <limits>
#include <opencv2/imgproc.hpp>

#include "splitray/core/error.h"
#include "splitray/core/opencv_view.h"
#include "splitray/core/parallel.h"

namespace splitray {
namespace {

double Ssim(const Image& image, const Image& reference, double range) {
  constexpr int kRadius = 5;
  constexpr int kWidth = 2 * kRadius + 1;
  if (std::min(image.rows, image.cols) < kWidth) return std::numeric_limits<double>::quiet_NaN();
  const auto local_mean = [](const cv::Mat& values) -> Vector<double> {
    cv::Mat blurred;
    cv::GaussianBlur(values, blurred, {kWidth, kWidth}, 1.5);
    const cv::Mat inner =
        blurred({kRadius, kRadius, values.cols - 2 * kRadius, values.rows - 2 * kRadius}).clone();
    return Eigen::Map<const Vector<double>>(inner.ptr<double>(), static_cast<Index>(inner.total()));
  };
  cv::Mat x;
  cv::Mat y;
  AsMat(image).convertTo(x, CV_64F, 1 / range);
  AsMat(reference).convertTo(y, CV_64F, 1 / range);
  const Vector<double> mean_x = local_mean(x);
  const Vector<double> mean_y = local_mean(y);
  const Vector<double> squares = mean_x.square() + mean_y.square();
  const Vector<double> variances = local_mean(x.mul(x) + y.mul(y)) - squares;
  const Vector<double> covariance = local_mean(x.mul(y)) - mean_x * mean_y;
  constexpr double kC1 = Square(0.01);
  constexpr double kC2 = Square(0.03);
  return ((2 * mean_x * mean_y + kC1) * (2 * covariance + kC2) /
          ((squares + kC1) * (variances + kC2)))
      .mean();
}

double SquaredError(const Vector<float>& image, const Vector<float>& reference) {
  return SquaredNorm(image.cast<double>() - reference.cast<double>());
}

double PsnrOf(double squared_error, Index count, double range) {
  return 10 * std::log10(Square(range) * static_cast<double>(count) / squared_error);
}

void RequireComparable(const Stack& images, const Stack& references) {
  RequireStack("the image", images);
  RequireStack("the reference", references);
  const Image& image = images.front();
  const Image& reference = references.front();
  if (images.size() != references.size() || !image.HasShapeOf(reference)) {
    throw InputError("the image is {} x {} x {} and the reference is {} x {} x {}; they must agree",
                     images.size(), image.rows, image.cols, references.size(), reference.rows,
                     reference.cols);
  }
  for (size_t i = 0; i < images.size(); ++i) {
    if (!images[i].values.allFinite() || !references[i].values.allFinite()) {
      throw InputError("the {} holds NaN or infinite values; replace them before scoring",
                       images[i].values.allFinite() ? "reference" : "image");
    }
  }
}

}  // namespace

Scores Score(const Image& image, const Image& reference) {
  return Score(Stack{image}, Stack{reference});
}

Scores Score(const Stack& images, const Stack& references) {
  RequireComparable(images, references);
  double low = std::numeric_limits<double>::infinity();
  double high = -low;
  for (const Image& reference : references) {
    low = std::min<double>(low, reference.values.minCoeff());
    high = std::max<double>(high, reference.values.maxCoeff());
  }
  if (high == low) {
    throw InputError("the reference is {} everywhere, so it gives no range to score by", low);
  }
  double squared_error = 0;
  double squared_reference = 0;
  double ssim = 0;
  for (size_t i = 0; i < images.size(); ++i) {
    squared_error += SquaredError(images[i].values, references[i].values);
    squared_reference += SquaredNorm(references[i].values.cast<double>());
    ssim += Ssim(images[i], references[i], high - low) / static_cast<double>(images.size());
  }
  return {PsnrOf(squared_error, std::ssize(images) * images.front().values.size(), high - low),
          ssim, std::sqrt(squared_error / squared_reference)};
}

double Psnr(const Vector<float>& image, const Vector<float>& reference) {
  return PsnrOf(SquaredError(image, reference), image.size(),
                double{reference.maxCoeff()} - reference.minCoeff());
}

}  // namespace splitray
