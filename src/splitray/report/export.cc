#include "splitray/report/export.h"

#include "splitray/core/error.h"
#include "splitray/core/memory.h"
#include "splitray/io/png.h"
#include "splitray/io/read.h"
#include "splitray/io/write.h"
#include "splitray/quality/profile.h"
#include "splitray/report/plot.h"
#include "splitray/report/table.h"

namespace splitray {
namespace {

Window ChooseWindow(const Stack& images, const ExportOptions& options) {
  if (options.window) return *options.window;
  const Window window =
      Window::OfPercentiles(Joined(images), options.percentiles.low, options.percentiles.high);
  if (!options.subtract) return window;
  const double limit = std::max(std::abs(window.low), std::abs(window.high));
  return limit > 0 ? Window{-limit, limit} : Window{-1, 1};
}

}  // namespace

void ExportOptions::Validate() const {
  if (window && !(window->low < window->high)) {
    throw InputError("--window is {}:{}; LOW must be below HIGH", window->low, window->high);
  }
  RequireWithin("the LOW of --percentiles", percentiles.low, 0, 100);
  RequireWithin("the HIGH of --percentiles", percentiles.high, percentiles.low, 100);
  if (bits != 8 && bits != 16) throw InputError("--bits is {}; it must be 8 or 16", bits);
  if (columns) RequireWithin("--columns", static_cast<double>(*columns), 1, 1000);
  if (info.pixel_size) RequireWithin("--pixel-size", *info.pixel_size, 1e-12, 1e12);
  if (profile && montage)
    throw InputError("--profile and --montage make different pictures; drop one");
}

ImageExport::ImageExport(const Path& image, ExportOptions options) : options_(std::move(options)) {
  options_.Validate();
  const ArrayPtr array = OpenArray(image);
  const ArrayPtr subtracted = options_.subtract ? OpenArray(*options_.subtract) : nullptr;
  const Shape shape = array->shape();
  if (subtracted && subtracted->shape() != shape) {
    throw InputError("the image is {} and --difference is {}; they must agree",
                     fmt::join(shape, " x "), fmt::join(subtracted->shape(), " x "));
  }
  slices_ = options_.slices || options_.montage
                ? options_.slices.value_or(Slice()).Select("--slices", shape[0])
                : std::vector{MiddleIndex(shape[0])};
  RequireMemory("this export",
                4 * sizeof(float) * static_cast<double>(std::ssize(slices_) * shape[1] * shape[2]),
                "take fewer --slices");
  for (const Index slice : slices_) {
    images_.push_back(array->Frame(slice));
    if (subtracted) images_.back().values -= subtracted->Frame(slice).values;
  }
  window_ = ChooseWindow(images_, options_);

  const ImageInfo stated = ReadImageInfo(image);
  if (!options_.info.pixel_size) options_.info.pixel_size = stated.pixel_size;
  if (options_.info.length_unit.empty()) options_.info.length_unit = stated.length_unit;
}

ScaleBar ImageExport::Scale() const {
  const double pixel_size = options_.info.pixel_size.value_or(1);
  const std::string& unit = options_.info.length_unit;
  return {pixel_size, unit.empty() ? (pixel_size == 1 ? "pixels" : "units") : unit};
}

Picture ImageExport::Draw() const {
  std::vector<Panel> panels;
  for (size_t i = 0; i < images_.size(); ++i) {
    panels.push_back({images_[i]});
    if (images_.size() > 1) panels.back().caption = {fmt::format("slice {}", slices_[i])};
  }
  return DrawFigure(
      panels,
      {.window = window_,
       .color_map = options_.color_map.value_or(ColorMap(options_.subtract ? "blue-red" : "grey")),
       .bits = static_cast<int>(options_.bits),
       .color_bar = options_.color_bar,
       .scale_bar = options_.scale_bar ? std::optional(Scale()) : std::nullopt,
       .columns = options_.columns});
}

void ImageExport::StageProfile(StagedOutputs& outputs, const Path& path) const {
  const ScaleBar scale = Scale();
  Table table = {.columns = {{"slice"}, {"distance"}, {"row"}, {"column"}, {"value"}}};
  Plot plot = {.x_label = fmt::format("distance along {} ({})", *options_.profile, scale.unit),
               .y_label = "value"};
  for (size_t i = 0; i < images_.size(); ++i) {
    plot.curves.push_back({images_.size() > 1 ? fmt::format("slice {}", slices_[i]) : ""});
    for (const ProfilePoint& point : Profile(images_[i], *options_.profile)) {
      const double distance = point.distance * scale.pixel_size;
      table.rows.push_back(
          {static_cast<double>(slices_[i]), distance, point.row, point.column, point.value});
      plot.curves.back().points.emplace_back(distance, point.value);
    }
  }
  outputs.AddBytes(path, EndingOf(path) == ".csv"
                             ? table.ToCsv()
                             : EncodePng(DrawPlot(plot), options_.info.command));
}

void ImageExport::Stage(StagedOutputs& outputs, const Path& path) const {
  const std::string ending = EndingOf(path);
  if (options_.profile ? ending != ".png" && ending != ".csv" : ending == ".csv") {
    throw InputError(
        "{} does not fit: a --profile is written as .csv or .png, and nothing else as .csv",
        path.string());
  }
  if (options_.profile) {
    StageProfile(outputs, path);
  } else if (ending == ".png") {
    outputs.AddBytes(path, EncodePng(Draw(), options_.info.command));
  } else {
    StageImages(outputs, {path}, *ViewOf(images_), options_.info);
  }
}

}  // namespace splitray
