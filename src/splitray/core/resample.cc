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

Vector<float> ResampledSlices(const Vector<float>& slices, Index from_size, Index to_size,
                              bool smoothly) {
  Stack images = Unjoined(slices, from_size, from_size);
  for (Image& image : images) image = Resampled(image, to_size, to_size, smoothly);
  return Joined(images).values;
}

}  // namespace splitray
