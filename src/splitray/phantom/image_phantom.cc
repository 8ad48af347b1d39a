#include "splitray/phantom/image_phantom.h"

#include <algorithm>

#include "splitray/core/error.h"
#include "splitray/core/memory.h"
#include "splitray/core/resample.h"
#include "splitray/projectors/fast_projector.h"

namespace splitray {

ImagePhantom::ImagePhantom(const Image& image) {
  if (!image.values.allFinite()) {
    throw InputError("the phantom's image holds NaN or infinite values; replace them with numbers");
  }
  const Index size = std::max(image.rows, image.cols);
  RequireWithin("the width of the phantom's image", static_cast<double>(size), 1, kMaxImageSize);
  image_ = Image(size, size);
  for (Index r = 0; r < image.rows; ++r) {
    image_.row((size - image.rows) / 2 + r).segment((size - image.cols) / 2, image.cols) =
        image.row(r);
  }
}

Image ImagePhantom::Draw(Index size) const {
  RequireDrawable(size);
  return Resampled(image_, size, size);
}

Image ImagePhantom::Project(const Geometry& geometry) const {
  RequireWithin("for an image phantom, --size", static_cast<double>(geometry.size), 1,
                static_cast<double>(kMaxImageSize) / kRaysPerBin);
  Geometry fine = geometry.WithBins(geometry.bins * kRaysPerBin);
  fine.size *= kRaysPerBin;
  fine.pixel_size /= kRaysPerBin;
  RequireMemory("projecting the image on a finer grid",
                sizeof(float) * static_cast<double>(3 * fine.pixels() + fine.rays()),
                "use a smaller --size");

  const Vector<float> rays = FastProjector(fine) * Draw(fine.size).values;
  return {geometry.views(), geometry.bins,
          rays.reshaped(kRaysPerBin, geometry.rays()).colwise().mean().transpose()};
}

}  // namespace splitray
