#pragma once

#include <algorithm>
#include <memory>

#include "splitray/phantom/phantom.h"

namespace splitray {

// A user's image as an object. One that is not square is centred in a square of zeros.
class ImagePhantom final : public Phantom {
 public:
  explicit ImagePhantom(const Image& image);

  Index NaturalSize() const override { return image_.rows; }
  Image Draw(Index size) const override;
  // On a grid and a detector that are both four times finer than the geometry's.
  Image Project(const Geometry& geometry) const override;

 private:
  Image image_;
};

// A user's stack of slices as an object of cubic voxels, with nothing beyond its ends.
class VolumePhantom final : public Phantom {
 public:
  explicit VolumePhantom(Stack slices);

  Index NaturalSize() const override { return std::max(slices_[0].rows, slices_[0].cols); }
  Index NaturalDepth(Index size) const override;

  Image Draw(Index size) const override { return DrawSlices(size, 1).front(); }
  Image Project(const Geometry& geometry) const override {
    return ProjectSlices(geometry, 1).front();
  }
  Stack DrawSlices(Index size, Index depth) const override;
  Stack ProjectSlices(const Geometry& geometry, Index depth) const override;
  Stack ProjectCone(const ConeGeometry& cone) const override;

 private:
  // The object's mean over the thickness of one slice of a grid.
  ImagePhantom Layer(Index size, Index depth, Index slice) const;

  Stack slices_;
};

// An ImagePhantom of an array with one frame, and a VolumePhantom of one with more.
std::unique_ptr<Phantom> PhantomOfFrames(Stack frames);

}  // namespace splitray
