#pragma once

#include "splitray/projectors/fourier/fft.h"
#include "splitray/projectors/fourier/gridding.h"

namespace splitray {

// The 2D transform of an image on to a FrequencyGrid, ready for its window, and the transpose
// of that. u runs along the image's rows, v runs down its columns, and the pixel (rows/2,
// columns/2) is the origin.
class ImageSpectrum {
 public:
  // It serves frequencies of up to `highest` cycles a pixel.
  ImageSpectrum(Index rows, Index columns, double highest);

  // How many cells make one cycle a pixel.
  Index period() const { return fft_.length(); }
  const FrequencyGrid& grid() const { return grid_; }

  void Transform(const float* image, float* cells) const;
  // It spoils the cells.
  void TransformTranspose(float* cells, float* image) const;

 private:
  Fft fft_;
  FrequencyGrid grid_;
  // One over the window's transform.
  Vector<float> row_gains_;
  Vector<float> column_gains_;
};

}  // namespace splitray
