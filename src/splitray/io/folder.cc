#include "splitray/io/folder.h"

#include <algorithm>
#include <map>
#include <set>

#include "splitray/core/error.h"
#include "splitray/core/text.h"

namespace splitray {
namespace {

constexpr size_t kMostFiles = 1000000;

bool IsDigit(char letter) { return letter >= '0' && letter <= '9'; }

// Its text, and the numbers between. Names may hold angles, so "_-7.25" is one number.
std::vector<std::pair<std::string, double>> NaturalKey(std::string_view name) {
  std::vector<std::pair<std::string, double>> key;
  const auto digits_from = [&](size_t at) {
    return std::find_if_not(name.begin() + at, name.end(), IsDigit) - name.begin();
  };
  while (!name.empty()) {
    const size_t first = std::ranges::find_if(name, IsDigit) - name.begin();
    size_t end = digits_from(first);
    if (end + 1 < name.size() && name[end] == '.' && IsDigit(name[end + 1]))
      end = digits_from(end + 1);
    std::string_view text = name.substr(0, first);
    const bool has_sign =
        (text.ends_with('-') || text.ends_with('+')) &&
        (text.size() > 1 ? text[text.size() - 2] == '_' || text[text.size() - 2] == ' '
                         : key.empty());
    if (has_sign) text.remove_suffix(1);
    key.emplace_back(Lowercase(text),
                     ToNumber(name.substr(text.size(), end - text.size())).value_or(0));
    name.remove_prefix(end);
  }
  return key;
}

// A file is open only while it is read, since there may be more than the system lets us hold.
class FileSeries final : public ArraySource {
 public:
  FileSeries(std::vector<Path> files, ArrayOpener open)
      : files_(std::move(files)), open_(std::move(open)) {
    for (const Path& file : files_) {
      const Shape shape = open_(file)->shape();
      if (!ends_.empty() && (shape[1] != shape_[1] || shape[2] != shape_[2])) {
        throw InputError(
            "{} is {} x {}, but {} is {} x {}; keep only the scan's images in the folder",
            file.string(), shape[1], shape[2], files_[0].filename().string(), shape_[1], shape_[2]);
      }
      shape_ = {shape_[0] + shape[0], shape[1], shape[2]};
      ends_.push_back(shape_[0]);
    }
  }

  Shape shape() const override { return shape_; }
  Shape granule() const override { return {1, open_(files_[0])->granule()[1], 1}; }

  Vector<float> Read(const Block& block) const override {
    Vector<float> values(block.size());
    for (Index done = 0; done < block.count[0];) {
      const Index frame = block.begin[0] + done;
      const Index file = std::ranges::upper_bound(ends_, frame) - ends_.begin();
      const Index first = file > 0 ? ends_[file - 1] : 0;
      const ArrayPtr array = open_(files_[file]);
      if (array->shape() != Shape{ends_[file] - first, shape_[1], shape_[2]}) {
        throw InputError("{} changed while it was being read; run again", files_[file].string());
      }
      Block part = block;
      part.begin[0] = frame - first;
      part.count[0] = std::min(block.count[0] - done, ends_[file] - frame);
      values.segment(done * block.count[1] * block.count[2], part.size()) = array->Read(part);
      done += part.count[0];
    }
    return values;
  }

 private:
  std::vector<Path> files_;
  ArrayOpener open_;
  std::vector<Index> ends_;  // The frames up to the end of each file.
  Shape shape_{};
};

// Moves out the files that have one of these words in their names, unless all do.
std::vector<Path> TakeNamed(std::vector<Path>& files, const std::vector<std::string_view>& words) {
  const auto unnamed = [&](const Path& file) {
    const std::string name = Lowercase(file.stem().string());
    return std::ranges::none_of(
        words, [&](std::string_view word) { return name.find(word) != std::string::npos; });
  };
  const auto first = std::stable_partition(files.begin(), files.end(), unnamed);
  if (first == files.begin()) return {};
  std::vector<Path> taken(first, files.end());
  files.erase(first, files.end());
  return taken;
}

// Names with their numbers taken out.
std::vector<std::string> SeriesNames(const std::vector<Path>& files) {
  std::set<std::string> names;
  for (const Path& file : files) {
    std::string name = Lowercase(file.stem().string());
    std::erase_if(name,
                  [](char letter) { return IsDigit(letter) || letter == '-' || letter == '.'; });
    names.insert(name);
  }
  return {names.begin(), names.end()};
}

}  // namespace

bool NaturallyBefore(std::string_view one, std::string_view other) {
  return std::pair(NaturalKey(one), one) < std::pair(NaturalKey(other), other);
}

// The files of the first kind that the folder has any of, so that previews do not get mixed in.
std::vector<Path> ImageFiles(const Path& folder) {
  const std::map<std::string, int> ranks = {{".tif", 0}, {".tiff", 0}, {".npy", 1}, {".png", 2}};
  std::map<int, std::vector<Path>> by_rank;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    const auto rank = ranks.find(EndingOf(entry.path()));
    if (rank == ranks.end() || entry.path().filename().string().starts_with('.')) continue;
    by_rank[rank->second].push_back(entry.path());
    if (by_rank[rank->second].size() > kMostFiles) {
      throw InputError("{} holds over {} images, which is the limit; split it", folder.string(),
                       kMostFiles);
    }
  }
  if (error)
    throw InputError("cannot open {}: {}; check its permissions", folder.string(), error.message());
  if (by_rank.empty()) {
    throw InputError(
        "{} is a folder with no .tif, .npy or .png files; name a file, or the folder of images",
        folder.string());
  }
  std::vector<Path> files = std::move(by_rank.begin()->second);
  std::ranges::sort(files, [](const Path& one, const Path& other) {
    return NaturallyBefore(one.stem().string(), other.stem().string());
  });
  return files;
}

ArrayPtr OpenFolder(const Path& folder, const ArrayOpener& open) {
  return std::make_shared<FileSeries>(ImageFiles(folder), open);
}

RawScan OpenFolderScan(const Path& folder, const ArrayOpener& open) {
  std::vector<Path> files = ImageFiles(folder);
  const std::vector<Path> darks = TakeNamed(files, {"dark"});
  const std::vector<Path> flats = TakeNamed(files, {"flat", "white"});
  const auto series = [&](const std::vector<Path>& some) -> ArrayPtr {
    return some.empty() ? nullptr : std::make_shared<FileSeries>(some, open);
  };
  RawScan scan = RawScan::OfArray(
      series(files), fmt::format("a folder, from {} to {}", files.front().filename().string(),
                                 files.back().filename().string()));
  scan.flats = series(flats);
  scan.darks = series(darks);
  if (const std::vector<std::string> names = SeriesNames(files); names.size() > 1) {
    scan.notes.push_back(
        fmt::format("the folder's images have several names, {}, and all are taken as views; move "
                    "any that are not",
                    QuoteList(names)));
  }
  return scan;
}

}  // namespace splitray
