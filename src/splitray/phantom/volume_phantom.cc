#include "splitray/phantom/volume_phantom.h"

#include <cmath>

namespace splitray {

VolumePhantom::VolumePhantom(Stack slices) : slices_(std::move(slices)) {
  RequireStack("the phantom", slices_);
}

Index VolumePhantom::NaturalDepth(Index size) const {
  return std::max<Index>(std::ssize(slices_) * size / NaturalSize(), 1);
}

ImagePhantom VolumePhantom::Layer(Index size, Index depth, Index slice) const {
  // In the object's own slices, of which the first spans [0, 1].
  const double thickness = static_cast<double>(NaturalSize()) / static_cast<double>(size);
  const double begin = static_cast<double>(slices_.size()) / 2 +
                       thickness * (static_cast<double>(slice) - static_cast<double>(depth) / 2);
  Image mean(slices_[0].rows, slices_[0].cols);
  for (Index i = 0; i < std::ssize(slices_); ++i) {
    const auto own = static_cast<double>(i);
    const double overlap = std::min(begin + thickness, own + 1) - std::max(begin, own);
    if (overlap > 0) mean.values += static_cast<float>(overlap / thickness) * slices_[i].values;
  }
  return ImagePhantom(mean);
}

Stack VolumePhantom::DrawSlices(Index size, Index depth) const {
  RequireDrawable(size, depth);
  Stack images;
  for (Index slice = 0; slice < depth; ++slice)
    images.push_back(Layer(size, depth, slice).Draw(size));
  return images;
}

Stack VolumePhantom::ProjectSlices(const Geometry& geometry, Index depth) const {
  Stack sinograms;
  for (Index slice = 0; slice < depth; ++slice)
    sinograms.push_back(Layer(geometry.size, depth, slice).Project(geometry));
  return sinograms;
}

std::unique_ptr<Phantom> PhantomOfFrames(Stack frames) {
  if (frames.size() == 1) return std::make_unique<ImagePhantom>(frames.front());
  return std::make_unique<VolumePhantom>(std::move(frames));
}

}  // namespace splitray
