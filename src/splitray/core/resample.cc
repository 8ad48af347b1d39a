#include "splitray/core/resample.h"

#include <opencv2/imgproc.hpp>

#include "splitray/core/opencv_view.h"

namespace splitray {

Image Resampled(const Image& image, Index rows, Index cols, bool smoothly) {
  Image resampled(rows, cols);
  cv::Mat target = AsMat(resampled);
  cv::resize(AsMat(image), target, target.size(), 0, 0,
             smoothly ? cv::INTER_LINEAR : cv::INTER_AREA);
  return resampled;
}

}  // namespace splitray
