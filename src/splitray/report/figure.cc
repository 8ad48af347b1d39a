#include "splitray/report/figure.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <opencv2/imgproc.hpp>

#include "splitray/core/names.h"
#include "splitray/core/opencv_view.h"
#include "splitray/report/canvas.h"
#include "splitray/report/plot.h"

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

namespace {

constexpr int kColorBarWidth = 16;
constexpr int kColorBarRoom = 110;
constexpr int kScaleBarRoom = 130;  // For its label.

struct FigureLayout {
  FigureLayout(const std::vector<Panel>& panels, const FigureStyle& style)
      : image(static_cast<int>(panels[0].image.cols), static_cast<int>(panels[0].image.rows)),
        cell(image) {
    const Index count = std::ssize(panels);
    columns = std::min(count, style.columns.value_or(std::ceil(std::sqrt(count))));
    for (const Panel& panel : panels) {
      caption = std::max(caption, Canvas::kLineHeight * static_cast<int>(panel.caption.size()));
      for (const std::string& line : panel.caption)
        cell.width = std::max(cell.width, Canvas::TextWidth(line));
    }
    gap = count > 1 || caption > 0 || style.color_bar || style.scale_bar ? 8 : 0;
    cell += cv::Size(gap, gap + caption);
    grid = {gap + cell.width * static_cast<int>(columns),
            gap + cell.height * static_cast<int>(CeilDiv(count, columns))};
  }

  cv::Point ImageCorner(Index i) const {
    return {gap + cell.width * static_cast<int>(i % columns),
            gap + caption + cell.height * static_cast<int>(i / columns)};
  }

  cv::Size image;
  cv::Size cell;
  cv::Size grid;
  Index columns;
  int caption = 0;
  int gap;
};

// Images go straight into the picture, since the canvas has only 8 bits.
void Paint(const Image& image, const FigureStyle& style, cv::Point corner, Picture& picture) {
  const double white = (1 << picture.bits) - 1;
  for (Index r = 0; r < image.rows; ++r) {
    auto sample =
        picture.samples.begin() + ((corner.y + r) * picture.cols + corner.x) * picture.channels;
    for (const float value : image.row(r)) {
      const ColorMap::Color color = style.color_map.At(style.window.Place(value));
      for (int i = 0; i < picture.channels; ++i)
        *sample++ = static_cast<std::uint16_t>(std::lround(white * color[i]));
    }
  }
}

// Draws the bar's frame and numbers, and returns its values.
Image LabelColorBar(const Window& window, const cv::Rect& bar, Canvas& canvas) {
  const auto value_at = [&](int y) {
    return std::lerp(window.high, window.low, y / (bar.height - 1.0));
  };
  cv::rectangle(canvas.pixels(), bar.tl() - cv::Point(1, 1), bar.br(), Canvas::kInk);
  for (const double part : {0.0, 0.5, 1.0}) {
    canvas.Text(fmt::format("{:.4g}", std::lerp(window.high, window.low, part)),
                {bar.br().x + 6, bar.y + static_cast<int>(part * (bar.height - 1))});
  }
  Image values(bar.height, bar.width);
  for (int y = 0; y < bar.height; ++y) values.row(y) = static_cast<float>(value_at(y));
  return values;
}

void DrawScaleBar(const ScaleBar& scale, int image_width, cv::Point at, Canvas& canvas) {
  const double length = RoundNumberBelow(scale.pixel_size * image_width / 3);
  const int width = std::max(1, static_cast<int>(std::lround(length / scale.pixel_size)));
  canvas.pixels()(cv::Rect(at.x, at.y - 2, width, 5)) = Canvas::kInk;
  canvas.Text(fmt::format("{:g} {}", length, scale.unit), {at.x + width + 8, at.y});
}

}  // namespace

Picture DrawFigure(const std::vector<Panel>& panels, const FigureStyle& style) {
  const FigureLayout layout(panels, style);
  const cv::Rect bar(layout.grid.width + 4, layout.ImageCorner(0).y, kColorBarWidth,
                     std::max(layout.image.height, 48));
  cv::Size size = layout.grid;
  if (style.color_bar)
    size = {size.width + kColorBarRoom, std::max(size.height, bar.br().y + layout.gap)};
  if (style.scale_bar) {
    size = {std::max(size.width, layout.image.width / 3 + kScaleBarRoom),
            size.height + Canvas::kLineHeight};
  }

  Canvas canvas(size.width, size.height);
  for (Index i = 0; i < std::ssize(panels); ++i) {
    cv::Point at =
        layout.ImageCorner(i) + cv::Point(0, Canvas::kLineHeight / 2 - layout.caption - 2);
    for (const std::string& line : panels[i].caption) {
      canvas.Text(line, at);
      at.y += Canvas::kLineHeight;
    }
  }
  if (style.scale_bar) {
    DrawScaleBar(*style.scale_bar, layout.image.width,
                 {layout.gap, size.height - Canvas::kLineHeight / 2 - 2}, canvas);
  }
  const Image bar_values = style.color_bar ? LabelColorBar(style.window, bar, canvas) : Image();

  Picture picture = canvas.ToPicture(style.color_map.is_grey() ? 1 : 3, style.bits);
  Paint(bar_values, style, bar.tl(), picture);
  for (Index i = 0; i < std::ssize(panels); ++i)
    Paint(panels[i].image, style, layout.ImageCorner(i), picture);
  return picture;
}

Image ScaleToFit(const Image& image, Index least, Index most) {
  const Index side = std::max(image.rows, image.cols);
  const Index up = CeilDiv(least, side);
  const Index down = CeilDiv(side, most);
  Image scaled(CeilDiv(image.rows * up, down), CeilDiv(image.cols * up, down));
  cv::Mat target = AsMat(scaled);
  cv::resize(AsMat(image), target, target.size(), 0, 0,
             up > 1 ? cv::INTER_NEAREST : cv::INTER_AREA);
  return scaled;
}

}  // namespace splitray
