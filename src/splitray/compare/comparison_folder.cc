#include "splitray/compare/comparison_folder.h"

#include <algorithm>
#include <set>

#include "splitray/compare/comparison_page.h"
#include "splitray/core/error.h"
#include "splitray/io/formats/png.h"
#include "splitray/io/write.h"

namespace splitray {
namespace {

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
