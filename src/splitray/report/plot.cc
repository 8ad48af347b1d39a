#include "splitray/report/plot.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <opencv2/imgproc.hpp>

#include "splitray/report/canvas.h"

namespace splitray {
namespace {

// Maps values to pixels, with room for every value that it has been shown.
class PlotAxis {
 public:
  PlotAxis(int from, int to, bool logarithmic) : from_(from), to_(to), logarithmic_(logarithmic) {}

  void Include(double value) {
    low_ = std::min(low_, Warp(value));
    high_ = std::max(high_, Warp(value));
  }

  void AddMargins() {
    if (low_ > high_) low_ = high_ = 0;
    const double margin = high_ > low_ ? 0.04 * (high_ - low_) : std::max(std::abs(low_) / 10, 1.0);
    low_ -= margin;
    high_ += margin;
  }

  int Place(double value) const {
    return static_cast<int>(
        std::lround(std::lerp(from_, to_, (Warp(value) - low_) / (high_ - low_))));
  }

  std::vector<double> Ticks() const {
    const double step = logarithmic_ ? 1 : RoundNumberBelow((high_ - low_) / 4);
    std::vector<double> ticks;
    for (auto i = std::llround(std::ceil(low_ / step));
         static_cast<double>(i) * step <= high_ && ticks.size() < 20; ++i) {
      const double tick = static_cast<double>(i) * step;
      ticks.push_back(logarithmic_ ? std::pow(10, tick) : tick);
    }
    return ticks;
  }

 private:
  double Warp(double value) const { return logarithmic_ ? std::log10(value) : value; }

  double from_;
  double to_;
  bool logarithmic_;
  double low_ = std::numeric_limits<double>::infinity();
  double high_ = -std::numeric_limits<double>::infinity();
};

cv::Scalar CurveColor(size_t index) {
  // Okabe and Ito's colours, which stay distinct to the colour-blind, and a grey for their yellow.
  constexpr int kColors[] = {0x0072B2, 0xD55E00, 0x009E73, 0xCC79A7,
                             0xE69F00, 0x56B4E9, 0x000000, 0x8C8C8C};
  const int color = kColors[index % std::size(kColors)];
  return cv::Vec3d(color >> 16, color >> 8 & 0xFF, color & 0xFF);
}

void DrawPlotAxes(const Plot& plot, const cv::Rect& frame, const PlotAxis& x, const PlotAxis& y,
                  Canvas& canvas) {
  const cv::Scalar faint = cv::Scalar::all(228);
  for (const double tick : x.Ticks()) {
    cv::line(canvas.pixels(), {x.Place(tick), frame.y}, {x.Place(tick), frame.br().y}, faint);
    canvas.Text(fmt::format("{:g}", tick), {x.Place(tick), frame.br().y + 14},
                Canvas::Align::kCenter);
  }
  for (const double tick : y.Ticks()) {
    cv::line(canvas.pixels(), {frame.x, y.Place(tick)}, {frame.br().x, y.Place(tick)}, faint);
    canvas.Text(fmt::format("{:g}", tick), {frame.x - 6, y.Place(tick)}, Canvas::Align::kRight);
  }
  cv::rectangle(canvas.pixels(), frame, Canvas::kInk);
  canvas.Text(plot.x_label, {frame.x + frame.width / 2, frame.br().y + 38}, Canvas::Align::kCenter);
  canvas.Text(plot.y_label, {frame.x, frame.y - 16});
}

}  // namespace

Picture DrawPlot(const Plot& plot) {
  constexpr size_t kMostMarkers = 30;
  const cv::Rect frame(80, 36, 640, 380);
  PlotAxis x(frame.x, frame.br().x, plot.log_x);
  PlotAxis y(frame.br().y, frame.y, false);
  std::vector<Curve> curves = plot.curves;
  int legend_width = 0;
  for (Curve& curve : curves) {
    std::erase_if(curve.points,
                  [](const auto& point) { return !std::isfinite(point.first + point.second); });
    for (const auto& [across, up] : curve.points) {
      x.Include(across);
      y.Include(up);
    }
    if (!curve.label.empty())
      legend_width = std::max(legend_width, 40 + Canvas::TextWidth(curve.label));
  }
  x.AddMargins();
  y.AddMargins();

  Canvas canvas(frame.br().x + 24 + legend_width,
                std::max<Index>(frame.br().y, Canvas::kLineHeight * std::ssize(curves)) + 56);
  DrawPlotAxes(plot, frame, x, y, canvas);
  for (size_t i = 0; i < curves.size(); ++i) {
    std::vector<cv::Point> path;
    for (const auto& [across, up] : curves[i].points)
      path.emplace_back(x.Place(across), y.Place(up));
    for (size_t k = 0; k < path.size(); ++k) {
      cv::line(canvas.pixels(), path[k > 0 ? k - 1 : 0], path[k], CurveColor(i), 1, cv::LINE_AA);
      if (path.size() <= kMostMarkers)
        cv::circle(canvas.pixels(), path[k], 3, CurveColor(i), cv::FILLED, cv::LINE_AA);
    }
    if (curves[i].label.empty()) continue;
    const cv::Point key(frame.br().x + 16, frame.y + 8 + Canvas::kLineHeight * static_cast<int>(i));
    cv::line(canvas.pixels(), key, key + cv::Point(22, 0), CurveColor(i), 2, cv::LINE_AA);
    canvas.Text(curves[i].label, key + cv::Point(30, 0));
  }
  return canvas.ToPicture();
}

}  // namespace splitray
