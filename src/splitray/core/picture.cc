#include "splitray/core/picture.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "splitray/core/statistics.h"

namespace splitray {

Window Window::OfPercentiles(const Image& image, double lower, double upper) {
  std::vector<float> finite;
  std::ranges::copy_if(image.values, std::back_inserter(finite),
                       [](float value) { return std::isfinite(value); });
  const Window window = {Quantile(finite, lower / 100), Quantile(finite, upper / 100)};
  return window.high > window.low ? window : Window{Quantile(finite, 0), Quantile(finite, 1)};
}

double Window::Place(double value) const {
  if (!(value > low)) return 0;
  return value >= high ? 1 : (value - low) / (high - low);
}

Picture GreyPicture(const Image& image, const Window& window, int bits) {
  Picture picture = {image.rows, image.cols, 1, bits, {}};
  const double white = (1 << bits) - 1;
  picture.samples.reserve(image.values.size());
  for (const float value : image.values) {
    picture.samples.push_back(static_cast<std::uint16_t>(std::lround(white * window.Place(value))));
  }
  return picture;
}

}  // namespace splitray
