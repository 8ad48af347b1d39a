#pragma once

#include <cstdint>
#include <vector>

#include "splitray/core/array.h"

namespace splitray {

// The values that are shown as black and as white.
struct Window {
  // Between two percentiles of the image's finite values. If those are equal, between its extremes.
  static Window OfPercentiles(const Image& image, double lower = 0.1, double upper = 99.9);

  // Where `value` lies, from 0 to 1. NaN lies at 0.
  double Place(double value) const;

  double low = 0;
  double high = 1;
};

// Pixels to be looked at: grey or RGB, of 8 or 16 bits a sample.
struct Picture {
  Index rows = 0;
  Index cols = 0;
  int channels = 1;
  int bits = 8;
  std::vector<std::uint16_t> samples;
};

Picture GreyPicture(const Image& image, const Window& window, int bits = 8);

}  // namespace splitray
