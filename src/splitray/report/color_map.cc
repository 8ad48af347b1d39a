#include "splitray/report/color_map.h"

#include <cmath>
#include <numeric>
#include <opencv2/imgproc.hpp>

#include "splitray/core/names.h"

namespace splitray {
namespace {

using Stops = std::vector<ColorMap::Color>;

Stops GreyStops() { return {{0, 0, 0}, {1, 1, 1}}; }

// For differences: white is none.
Stops BlueRedStops() {
  return {{0.02, 0.19, 0.42}, {0.3, 0.58, 0.78}, {1, 1, 1}, {0.86, 0.42, 0.32}, {0.45, 0, 0.1}};
}

template <cv::ColormapTypes kType>
Stops OpenCvStops() {
  std::vector<std::uint8_t> ramp(256);
  std::iota(ramp.begin(), ramp.end(), 0);
  cv::Mat_<cv::Vec3b> colors;
  cv::applyColorMap(ramp, colors, kType);
  Stops stops;
  for (const cv::Vec3b& bgr : colors)
    stops.push_back({bgr[2] / 255.0, bgr[1] / 255.0, bgr[0] / 255.0});
  return stops;
}

constexpr Named<Stops (*)()> kColorMaps[] = {
    {"grey", GreyStops},
    {"viridis", OpenCvStops<cv::COLORMAP_VIRIDIS>},
    {"magma", OpenCvStops<cv::COLORMAP_MAGMA>},
    {"inferno", OpenCvStops<cv::COLORMAP_INFERNO>},
    {"cividis", OpenCvStops<cv::COLORMAP_CIVIDIS>},
    {"turbo", OpenCvStops<cv::COLORMAP_TURBO>},
    {"blue-red", BlueRedStops},
};

}  // namespace

std::vector<std::string_view> ColorMap::Names() { return NamesIn(kColorMaps); }

ColorMap::ColorMap(std::string_view name)
    : stops_(FindNamed(kColorMaps, "colour map", name == "gray" ? "grey" : name).value()) {}

ColorMap::Color ColorMap::At(double place) const {
  const double position = place * static_cast<double>(stops_.size() - 1);
  const size_t below = std::min(static_cast<size_t>(position), stops_.size() - 2);
  Color color{};
  for (size_t i = 0; i < color.size(); ++i) {
    color[i] =
        std::lerp(stops_[below][i], stops_[below + 1][i], position - static_cast<double>(below));
  }
  return color;
}

}  // namespace splitray
