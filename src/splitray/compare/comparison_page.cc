#include "splitray/compare/comparison_page.h"

#include <fmt/format.h>

#include "splitray/core/version.h"
#include "splitray/io/formats/png.h"
#include "splitray/report/figure.h"
#include "splitray/report/page.h"

namespace splitray {
namespace {

constexpr Index kLargestPageImage = 1024;

// 16 bits a pixel between the image's extremes, low byte first, so that the page can change the
// window, subtract images and read off values.
Json PackImage(const Image& full) {
  const Image image = ScaleToFit(full, 1, kLargestPageImage);
  const Window range = {image.values.minCoeff(), image.values.maxCoeff()};
  std::string bytes;
  for (const std::uint16_t sample : GreyPicture(image, range, 16).samples) {
    bytes += {static_cast<char>(sample & 0xFF), static_cast<char>(sample >> 8)};
  }
  return {{"rows", image.rows},
          {"columns", image.cols},
          {"low", range.low},
          {"high", range.high},
          {"samples", Base64(bytes)}};
}

Json PageData(const ComparisonReport& report) {
  const Comparison& comparison = report.comparison;
  const Window window = report.SharedWindow();
  Json data = {
      {"quality", comparison.QualityLabel()},
      {"window", {window.low, window.high}},
      {"fullSize", comparison.contest.shown().ImageGrid().longer_side()},
      {"truth", comparison.has_truth() ? PackImage(comparison.contest.shown_truth()) : Json()}};
  const ColorMap errors("blue-red");
  for (int i = 0; i <= 255; ++i) {
    for (const double channel : errors.At(i / 255.0))
      data["errorColors"].push_back(std::lround(255 * channel));
  }
  for (const Trial& trial : comparison.trials) {
    if (trial.failed()) continue;
    Json method = {
        {"label", trial.label}, {"quality", trial.quality}, {"image", PackImage(trial.shown())}};
    for (const HistoryPoint& point : trial.history)
      method["history"].push_back({point.passes, point.seconds, point.quality});
    data["methods"].push_back(std::move(method));
  }
  if (report.sweep && report.sweep->keeps_pictures()) {
    const Trial& best = comparison.trials.front();
    for (size_t i = 0; const Image& image : report.sweep->Pictures(best)) {
      const Picture picture = GreyPicture(ScaleToFit(image, 1, kLargestPageImage), window);
      data["centers"].push_back({{"caption", best.label + ", " + report.SweepCaption(best, i++)},
                                 {"png", Base64(EncodePng(picture))}});
    }
  }
  if (report.sweep) {
    const Plot plot = report.SweepPlot();
    data["sweep"] = {{"label", plot.x_label}, {"log", plot.log_x}};
    for (const Curve& curve : plot.curves) data["sweep"]["curves"][curve.label] = curve.points;
  }
  return data;
}

}  // namespace

std::string ComparisonPage(const ComparisonReport& report) {
  return fmt::format(
      fmt::runtime(PagePart("page")), fmt::arg("source", EscapeHtml(report.source)),
      fmt::arg("winner", EscapeHtml(report.comparison.trials.front().label)),
      fmt::arg("verdict", EscapeHtml(report.Verdict())),
      fmt::arg("basis", EscapeHtml(report.Basis())),
      fmt::arg("notes", NotesAsHtml(report.scan.value("notes", std::vector<std::string>()))),
      fmt::arg("table", report.Results().ToHtml()),
      fmt::arg("sweep_table", report.sweep ? report.SweepSummary().ToHtml() : ""),
      fmt::arg("command", EscapeHtml(report.command)), fmt::arg("version", kVersion),
      fmt::arg("data", JsonForPage(PageData(report))), fmt::arg("style", PagePart("style")),
      fmt::arg("centers", PagePart("centers")), fmt::arg("chart", PagePart("chart")),
      fmt::arg("viewer", PagePart("viewer")));
}

}  // namespace splitray
