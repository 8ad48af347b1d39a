#pragma once

#include <opencv2/core.hpp>
#include <opencv2/core/mat.hpp>

#include "splitray/core/array.h"

namespace splitray {

// A header over the image's own values. OpenCV has no read-only matrix, so a view of a const
// image is only for passing as an input.
inline cv::Mat AsMat(const Image& image) {
  return {static_cast<int>(image.rows), static_cast<int>(image.cols), CV_32F,
          const_cast<float*>(image.values.data())};
}

// In tiles, and so several times as fast as assigning Eigen's transpose.
inline void Transpose(const Eigen::Ref<const Array2D>& source, const Eigen::Ref<Array2D>& target) {
  const auto view = [](const auto& grid) {
    return cv::Mat(static_cast<int>(grid.rows()), static_cast<int>(grid.cols()), CV_32F,
                   const_cast<float*>(grid.data()), sizeof(float) * grid.outerStride());
  };
  cv::transpose(view(source), view(target));
}

}  // namespace splitray
