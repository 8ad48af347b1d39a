#include "splitray/report/canvas.h"

#include <boost/algorithm/string/replace.hpp>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "splitray/core/memory.h"

namespace splitray {
namespace {

constexpr int kFont = cv::FONT_HERSHEY_SIMPLEX;
constexpr double kFontScale = 0.48;

// The font has no µ, which is the one other letter that units need.
std::string Drawable(const std::string& text) {
  return boost::replace_all_copy(boost::replace_all_copy(text, "\u00B5", "u"), "\u03BC", "u");
}

}  // namespace

const cv::Scalar Canvas::kInk(20, 20, 20);

int Canvas::TextWidth(const std::string& text) {
  return cv::getTextSize(Drawable(text), kFont, kFontScale, 1, nullptr).width;
}

Canvas::Canvas(Index width, Index height) {
  constexpr double kBytesPerPixel = 24;  // With the copies that encode it.
  RequireMemory("the picture", kBytesPerPixel * static_cast<double>(width * height),
                "show fewer --slices");
  pixels_ =
      cv::Mat(static_cast<int>(height), static_cast<int>(width), CV_8UC3, cv::Scalar::all(255));
}

void Canvas::Text(const std::string& text, cv::Point at, Align align) {
  at += cv::Point(-TextWidth(text) * static_cast<int>(align) / 2, 5);
  cv::putText(pixels_, Drawable(text), at, kFont, kFontScale, kInk, 1, cv::LINE_AA);
}

Picture Canvas::ToPicture(int channels, int bits) const {
  Picture picture = {pixels_.rows, pixels_.cols, channels, bits, {}};
  const int gain = bits == 16 ? 257 : 1;
  for (size_t pixel = 0; pixel < pixels_.total(); ++pixel) {
    for (int channel = 0; channel < channels; ++channel) {
      picture.samples.push_back(gain * pixels_.data[3 * pixel + channel]);
    }
  }
  return picture;
}

double RoundNumberBelow(double limit) {
  const double power = std::pow(10, std::floor(std::log10(limit)));
  return power * (limit >= 5 * power ? 5 : (limit >= 2 * power ? 2 : 1));
}

}  // namespace splitray
