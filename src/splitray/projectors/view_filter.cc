#include "splitray/projectors/view_filter.h"

#include <opencv2/core.hpp>

#include "splitray/core/opencv_view.h"
#include "splitray/core/parallel.h"

namespace splitray {

Index ViewFilter::FastLength(Index least) {
  // Even lengths take a real transform at half the cost.
  return 2 * Index{cv::getOptimalDFTSize(static_cast<int>(CeilDiv(least, 2)))};
}

ViewFilter::ViewFilter(Index bins, Index length, const std::function<double(double)>& response)
    : bins_(bins), gains_(length) {
  const auto count = static_cast<double>(length);
  for (Index i = 0; i < length; ++i) {
    const Index harmonic = (i + 1) / 2;  // Packed as Re 0, Re 1, Im 1, Re 2, Im 2, …
    gains_[i] = static_cast<float>(response(static_cast<double>(harmonic) / count) / count);
  }
}

void ViewFilter::Apply(Vector<float>& sinogram) const {
  constexpr Index kViewsPerBlock = 16;
  const Index length = gains_.size();
  ParallelBlocks(sinogram.size() / bins_, kViewsPerBlock, [&](Index first, Index count) {
    Image padded(count, length);
    const auto view = [&](Index i) { return sinogram.segment((first + i) * bins_, bins_); };
    for (Index i = 0; i < count; ++i) padded.row(i).head(bins_) = view(i);

    cv::Mat rows = AsMat(padded);
    cv::dft(rows, rows, cv::DFT_ROWS);
    for (Index i = 0; i < count; ++i) padded.row(i) *= gains_;
    cv::dft(rows, rows, cv::DFT_ROWS | cv::DFT_INVERSE | cv::DFT_REAL_OUTPUT);

    for (Index i = 0; i < count; ++i) view(i) = padded.row(i).head(bins_);
  });
}

}  // namespace splitray
