#pragma once

#include <opencv2/core.hpp>
#include <string>

#include "splitray/core/picture.h"

namespace splitray {

// A white, 8-bit RGB sheet for the figures to draw on.
class Canvas {
 public:
  enum class Align { kLeft, kCenter, kRight };

  static constexpr int kLineHeight = 20;
  static const cv::Scalar kInk;

  static int TextWidth(const std::string& text);

  Canvas(Index width, Index height);

  cv::Mat& pixels() { return pixels_; }

  // `at` is on the line through the middle of the letters. Only ASCII is drawn.
  void Text(const std::string& text, cv::Point at, Align align = Align::kLeft);

  // With one channel, it is the red one.
  Picture ToPicture(int channels = 3, int bits = 8) const;

 private:
  cv::Mat pixels_;
};

// The largest of 1, 2 or 5 times a power of ten that is at most `limit`.
double RoundNumberBelow(double limit);

}  // namespace splitray
