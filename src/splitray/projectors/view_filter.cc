#include "splitray/projectors/view_filter.h"

#include "splitray/core/parallel.h"
#include "splitray/projectors/fourier/real_signals.h"

namespace splitray {

ViewFilter::ViewFilter(Index bins, Index length, const std::function<double(double)>& response)
    : bins_(bins), fft_(length), gains_(length) {
  const auto count = static_cast<double>(length);
  for (Index k = 0; k <= length / 2; ++k) {
    gains_[k] = gains_[fft_.Wrapped(-k)] =
        static_cast<float>(response(static_cast<double>(k) / count) / count);
  }
}

void ViewFilter::Apply(Vector<float>& sinogram) const {
  ParallelBlocks(sinogram.size() / bins_, Signals::kReal, [&](Index first, Index count) {
    float* const rays = &sinogram[first * bins_];
    Signals views(fft_.length());
    LoadSignals({rays, bins_, count, bins_}, views);
    fft_.Transform(views);
    Signals weighed(fft_.length());
    // The gains are real and even, so the two views in a lane need not be parted.
    fft_.Weigh(gains_, views, weighed);
    fft_.Transform(weighed);
    StoreInverse(fft_, weighed, {rays, bins_, count, bins_});
  });
}

}  // namespace splitray
