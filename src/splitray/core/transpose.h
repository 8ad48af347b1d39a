#pragma once

#include <opencv2/core.hpp>

#include "splitray/core/array.h"

namespace splitray {

// In tiles, and so several times as fast as assigning Eigen's transpose.
inline void Transpose(const Eigen::Ref<const Grid>& source, const Eigen::Ref<Grid>& target) {
  const auto view = [](const auto& grid) {
    return cv::Mat(static_cast<int>(grid.rows()), static_cast<int>(grid.cols()), CV_32F,
                   const_cast<float*>(grid.data()), sizeof(float) * grid.outerStride());
  };
  cv::transpose(view(source), view(target));
}

}  // namespace splitray
