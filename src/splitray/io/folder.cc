#include "splitray/io/folder.h"

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "splitray/core/error.h"
#include "splitray/core/text.h"
#include "splitray/io/file.h"
#include "splitray/scan/raw_scan.h"

namespace splitray {
namespace {
// What the name of a file says of the frame in it.

// The files whose names differ only in their numbers.
struct NamedSeries {
  std::string name;
  std::vector<Path> files;
  // By the whole words of its name, other than those that all the folder's series begin with.
  std::optional<FrameRole> role;
  // The same by any part of its name, as in "darkimage", but also in "flatworm".
  std::optional<FrameRole> hinted_role;
  bool is_black_body = false;  // Taken through absorbers, to measure scatter.
};

constexpr std::string_view kDarkWords = "dark darks darkfield darkfields darkcurrent dc df di";
constexpr std::string_view kFlatWords =
    "flat flats flatfield flatfields white whites whitefield ob openbeam ff io ref refs refhst";
constexpr std::string_view kBlackBodyWords = "bb bbs bbob";

bool IsCapital(char letter) { return letter >= 'A' && letter <= 'Z'; }
bool IsSmall(char letter) { return letter >= 'a' && letter <= 'z'; }

// In small letters, with a space after each. "run3_OpenBeam" has "run", "open" and "beam".
std::string WordsOfName(const std::string& name) {
  std::string words;
  char before = ' ';
  for (const char letter : name) {
    const bool in_word =
        IsSmall(letter) || IsCapital(letter) || static_cast<unsigned char>(letter) > 127;
    const bool ends_word = !in_word || (IsCapital(letter) && IsSmall(before));
    if (ends_word && !words.empty() && words.back() != ' ') words += ' ';
    if (in_word) words += letter;
    before = letter;
  }
  return Lowercase(words.empty() || words.back() == ' ' ? words : words + ' ');
}

// Two words in a row count as one too, for "open beam".
bool HasAnyWord(std::string_view words, std::string_view wanted) {
  const std::vector<std::string_view> known = Words(wanted);
  std::string before;
  for (const std::string_view word : Words(words)) {
    for (const std::string_view one : known) {
      if (one == word || one == before + std::string(word)) return true;
    }
    before = word;
  }
  return false;
}

std::optional<FrameRole> RoleOf(bool dark, bool flat) {
  if (dark) return FrameRole::kDark;
  return flat ? std::optional(FrameRole::kFlat) : std::nullopt;
}

// Each series keeps the order of the files.
std::vector<NamedSeries> SeriesOf(const std::vector<Path>& files) {
  std::map<std::string, std::vector<Path>> by_words;
  for (const Path& file : files) by_words[WordsOfName(file.stem().string())].push_back(file);
  size_t shared = 0;
  if (by_words.size() > 1) {
    const std::string& first = by_words.begin()->first;
    const std::string& last = by_words.rbegin()->first;
    for (size_t i = 0; i < first.size() && first[i] == last[i]; ++i)
      shared = first[i] == ' ' ? i + 1 : shared;
  }
  std::vector<NamedSeries> all;
  for (auto& [words, series] : by_words) {
    const std::string_view own = std::string_view(words).substr(shared);
    const auto holds = [&](std::string_view part) { return own.find(part) != std::string::npos; };
    all.push_back({std::string(Trim(words)), std::move(series),
                   RoleOf(HasAnyWord(own, kDarkWords), HasAnyWord(own, kFlatWords)),
                   RoleOf(holds("dark"), holds("flat") || holds("white")),
                   HasAnyWord(own, kBlackBodyWords)});
  }
  return all;
}

// The last number in its name.
std::optional<double> FrameNumber(const Path& file) {
  constexpr std::string_view kDigits = "0123456789";
  const std::string name = file.stem().string();
  const size_t last = name.find_last_of(kDigits);
  if (last == std::string::npos) return std::nullopt;
  const size_t first = name.find_last_not_of(kDigits, last) + 1;
  return ToNumber(name.substr(first, last + 1 - first));
}

constexpr size_t kMostFiles = 1000000;

const std::map<std::string, int>& ImageRanks() {
  static const std::map<std::string, int> kRanks = {{".tif", 0},  {".tiff", 0}, {".npy", 1},
                                                    {".fits", 2}, {".fit", 2},  {".fts", 2},
                                                    {".fz", 2},   {".png", 3}};
  return kRanks;
}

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
  Shape granule() const override {
    // A PNG is decoded as it is opened.
    return {1, EndingOf(files_[0]) == ".png" ? shape_[1] : open_(files_[0])->granule()[1], 1};
  }
  // A scan's files are written alike, so the first speaks for all.
  std::vector<std::string> notes() const override { return open_(files_[0])->notes(); }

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

void SortNaturally(std::vector<Path>& files) {
  std::ranges::sort(files, [](const Path& one, const Path& other) {
    return NaturallyBefore(one.stem().string(), other.stem().string());
  });
}

ArrayPtr SeriesOrNull(const std::vector<Path>& files, const ArrayOpener& open) {
  return files.empty() ? nullptr : std::make_shared<FileSeries>(files, open);
}

// A folder's files by their roles.
struct SortedFolder {
  SortedFolder(const std::vector<Path>& all, const ArrayOpener& open);

  std::map<FrameRole, std::vector<Path>> files;
  std::vector<std::string> view_names;
  std::vector<std::string> unused_names;
};

// The views are the longest series with no role in its name. Where there is none of any length,
// they are the longest of all, for a specimen called "flatworm" or "white oak".
SortedFolder::SortedFolder(const std::vector<Path>& all, const ArrayOpener& open) {
  constexpr Index kFarLonger = 10;
  const std::vector<NamedSeries> series = SeriesOf(all);
  std::vector<Index> lengths;
  size_t longest = 0;
  std::optional<size_t> longest_plain;
  for (size_t i = 0; i < series.size(); ++i) {
    const NamedSeries& one = series[i];
    // Names that each hold their own text are not worth opening twice.
    const Index pages = series.size() > kFarLonger ? 1 : open(one.files.front())->shape()[0];
    lengths.push_back(std::ssize(one.files) * pages);
    if (std::pair(lengths[i], !one.role) > std::pair(lengths[longest], !series[longest].role))
      longest = i;
    if (!one.role && !one.hinted_role && !one.is_black_body &&
        (!longest_plain || lengths[i] > lengths[*longest_plain]))
      longest_plain = i;
  }
  const bool plain_serves =
      longest_plain && (series.size() > kFarLonger || lengths[*longest_plain] > 2 ||
                        lengths[longest] < kFarLonger * lengths[*longest_plain]);
  const size_t main = plain_serves ? *longest_plain : longest;

  for (size_t i = 0; i < series.size(); ++i) {
    const NamedSeries& one = series[i];
    const FrameRole role = i == main
                               ? FrameRole::kView
                               : one.role.value_or(one.hinted_role.value_or(FrameRole::kView));
    const bool stray = role == FrameRole::kView && kFarLonger * lengths[i] < lengths[main];
    if (i != main && (one.is_black_body || stray)) {
      unused_names.push_back(one.files.front().filename().string());
      continue;
    }
    if (role == FrameRole::kView) view_names.push_back(one.name);
    files[role].insert(files[role].end(), one.files.begin(), one.files.end());
  }
  for (auto& [role, some] : files) SortNaturally(some);
}

// Known only where one run of numbers goes through the flats and the views.
std::vector<double> PositionsOfFlats(const std::vector<Path>& flats,
                                     const std::vector<Path>& views) {
  std::vector<double> numbers;
  for (const Path& view : views) {
    const std::optional<double> number = FrameNumber(view);
    if (!number || (!numbers.empty() && *number <= numbers.back())) return {};
    numbers.push_back(*number);
  }
  std::vector<double> positions;
  for (const Path& flat : flats) {
    const std::optional<double> number = FrameNumber(flat);
    if (!number || std::binary_search(numbers.begin(), numbers.end(), *number)) return {};
    const auto before = std::lower_bound(numbers.begin(), numbers.end(), *number) - numbers.begin();
    positions.push_back(static_cast<double>(before) / static_cast<double>(numbers.size()));
  }
  return positions;
}

}  // namespace

bool NaturallyBefore(std::string_view one, std::string_view other) {
  return std::pair(NaturalKey(one), one) < std::pair(NaturalKey(other), other);
}

std::vector<Path> ScansInFolder(const Path& folder) {
  const std::vector<std::string_view> endings =
      Words(".h5 .hdf5 .hdf .nx .nxs .npz .mat .mrc .txrm");
  std::vector<Path> scans;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    const std::string ending = EndingOf(entry.path());
    if (entry.path().filename().string().starts_with('.') || ending == ".partial") continue;
    if (ImageRanks().contains(ending)) return {};
    if (entry.is_directory(ignored) || std::ranges::count(endings, ending) > 0)
      scans.push_back(entry.path());
  }
  std::vector<Path> longest;
  for (const NamedSeries& series : SeriesOf(scans)) {
    if (!series.role && series.files.size() > std::max<size_t>(longest.size(), 1))
      longest = series.files;
  }
  SortNaturally(longest);
  return longest;
}

// The files of the first kind that the folder has any of, so that previews do not get mixed in.
std::vector<Path> ImageFiles(const Path& folder) {
  const std::map<std::string, int>& ranks = ImageRanks();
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
        "{} is a folder with no .tif, .npy, .fits or .png files; name a file, or the folder of "
        "images",
        folder.string());
  }
  std::vector<Path> files = std::move(by_rank.begin()->second);
  SortNaturally(files);
  return files;
}

ArrayPtr OpenFiles(std::vector<Path> files, const ArrayOpener& open) {
  return std::make_shared<FileSeries>(std::move(files), open);
}

ArrayPtr OpenFolder(const Path& folder, const ArrayOpener& open) {
  return OpenFiles(ImageFiles(folder), open);
}

ArrayPtr OpenFolderFrames(const Path& folder, FrameRole role, const ArrayOpener& open) {
  std::vector<Path> named;
  std::vector<Path> hinted;
  for (const NamedSeries& series : SeriesOf(ImageFiles(folder))) {
    if (series.is_black_body ||
        series.role.value_or(series.hinted_role.value_or(FrameRole::kView)) != role)
      continue;
    std::vector<Path>& files = series.role ? named : hinted;
    files.insert(files.end(), series.files.begin(), series.files.end());
  }
  return SeriesOrNull(named.empty() ? hinted : named, open);
}

RawScan OpenFolderScan(const Path& folder, const ArrayOpener& open) {
  SortedFolder sorted(ImageFiles(folder), open);
  const std::vector<Path>& views = sorted.files[FrameRole::kView];
  RawScan scan =
      RawScan::OfArray(SeriesOrNull(views, open),
                       fmt::format("a folder, from {} to {}", views.front().filename().string(),
                                   views.back().filename().string()));
  scan.flats = SeriesOrNull(sorted.files[FrameRole::kFlat], open);
  scan.darks = SeriesOrNull(sorted.files[FrameRole::kDark], open);
  scan.flat_positions = PositionsOfFlats(sorted.files[FrameRole::kFlat], views);
  if (sorted.view_names.size() > 1) {
    scan.notes.push_back(
        fmt::format("the folder's images have several names, {}, and all are taken as views; move "
                    "any that are not",
                    QuoteList(sorted.view_names)));
  }
  if (!sorted.unused_names.empty()) {
    scan.notes.push_back(
        fmt::format("the images that are named like {} are left out, as neither views, flats nor "
                    "darks; rename any that are",
                    QuoteList(sorted.unused_names)));
  }
  return scan;
}

}  // namespace splitray
