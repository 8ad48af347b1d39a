#pragma once

#include <opencv2/core/mat.hpp>

#include "splitray/core/array.h"

namespace splitray {

// A header over the image's own values. OpenCV has no read-only matrix, so a view of a const
// image is only for passing as an input.
inline cv::Mat AsMat(const Image& image) {
  return {static_cast<int>(image.rows), static_cast<int>(image.cols), CV_32F,
          const_cast<float*>(image.values.data())};
}

}  // namespace splitray
