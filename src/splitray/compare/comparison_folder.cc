
#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <string>

#include "splitray/compare/comparison_report.h"
#include "splitray/core/error.h"
#include "splitray/core/version.h"
#include "splitray/io/formats/png.h"
#include "splitray/io/write.h"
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

// One HTML page that needs no other file and no network. Its parts are in page/.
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

// "dp-tv:strength=2" gives "dp-tv_strength=2", which every file system takes.
std::string FileStem(std::string label) {
  const auto awkward = [](unsigned char letter) {
    return std::isalnum(letter) == 0 && letter != '-' && letter != '=' && letter != '.';
  };
  std::ranges::replace_if(label, awkward, '_');
  return label.substr(0, 200);
}

Path ImagePath(const Path& folder, const std::string& label) {
  return folder / (FileStem(label) + ".tif");
}
Path HistoryPath(const Path& folder, const std::string& label) {
  return folder / (FileStem(label) + ".history.csv");
}

Path CentersPath(const Path& folder, const std::string& label, std::string_view ending) {
  return folder / fmt::format("{}.centers{}", FileStem(label), ending);
}

struct SharedFile {
  std::string_view name;
  std::string (*contents)(const ComparisonReport&);
  bool needs_sweep = false;
};

constexpr SharedFile kSharedFiles[] = {
    {"results.csv", [](const ComparisonReport& report) { return report.Results().ToCsv(); }},
    {"results.json", [](const ComparisonReport& report) { return ToText(report.ToJson()); }},
    {"montage.png",
     [](const ComparisonReport& report) { return EncodePng(report.Montage(), report.command); }},
    {"report.html", ComparisonPage},
    {"sweep.csv", [](const ComparisonReport& report) { return report.SweepResults().ToCsv(); },
     true},
    {"sweep.png",
     [](const ComparisonReport& report) {
       return EncodePng(DrawPlot(report.SweepPlot()), report.command);
     },
     true},
};

}  // namespace

void CheckComparisonFolder(const Path& folder, const std::vector<Contender>& contenders,
                           const std::vector<Path>& inputs) {
  std::vector<Path> files;
  std::set<std::string> stems;
  for (const Contender& contender : contenders) {
    if (!stems.insert(FileStem(contender.label)).second) {
      throw InputError("--methods names {} twice; name it once", contender.label);
    }
    files.insert(files.end(),
                 {ImagePath(folder, contender.label), HistoryPath(folder, contender.label),
                  CentersPath(folder, contender.label, ".tif"),
                  CentersPath(folder, contender.label, ".png")});
  }
  for (const SharedFile& file : kSharedFiles) files.push_back(folder / file.name);

  std::error_code ignored;
  if (std::filesystem::is_directory(folder, ignored)) {
    CheckOutputs(files, inputs);
  } else if (std::filesystem::exists(folder, ignored)) {
    throw InputError("{} is a file; -o names a folder here", folder.string());
  } else {
    CheckOutputs({folder.has_filename() ? folder : folder.parent_path()}, inputs);
  }
}

void StageComparison(StagedOutputs& outputs, const Path& folder, const ComparisonReport& report) {
  outputs.AddFolder(folder);
  const ImageInfo info = ImageInfo::Of(report.comparison.contest.shown().geometry, report.command);
  for (const Trial& trial : report.comparison.trials) {
    if (trial.failed()) continue;
    StageImages(outputs, {ImagePath(folder, trial.label)}, *ViewOf(trial.images), info);
    outputs.AddBytes(HistoryPath(folder, trial.label), report.History(trial).ToCsv());
    if (!report.sweep || !report.sweep->keeps_pictures()) continue;
    StageImages(outputs, {CentersPath(folder, trial.label, ".tif")},
                *ViewOf(report.sweep->Pictures(trial)), info);
    outputs.AddBytes(CentersPath(folder, trial.label, ".png"),
                     EncodePng(report.SweepMontage(trial), report.command));
  }
  for (const SharedFile& file : kSharedFiles) {
    if (report.sweep || !file.needs_sweep)
      outputs.AddBytes(folder / file.name, file.contents(report));
  }
}

std::vector<Path> LeftOverFiles(const Path& folder, const ComparisonReport& report) {
  std::set<Path> left;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    const std::string stem = entry.path().stem();
    if (entry.path() == ImagePath(folder, stem) && exists(HistoryPath(folder, stem)))
      left.insert(entry.path());
    if ((stem == "sweep" && !report.sweep) || stem.ends_with(".centers")) left.insert(entry.path());
  }
  for (const Trial& trial : report.comparison.trials) {
    if (trial.failed()) continue;
    left.erase(ImagePath(folder, trial.label));
    if (!report.sweep || !report.sweep->keeps_pictures()) continue;
    for (const char* const ending : {".tif", ".png"})
      left.erase(CentersPath(folder, trial.label, ending));
  }
  return {left.begin(), left.end()};
}

}  // namespace splitray
