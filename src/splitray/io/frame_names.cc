#include "splitray/io/frame_names.h"

#include <algorithm>
#include <map>

#include "splitray/core/text.h"

namespace splitray {
namespace {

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

}  // namespace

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

std::optional<double> FrameNumber(const Path& file) {
  constexpr std::string_view kDigits = "0123456789";
  const std::string name = file.stem().string();
  const size_t last = name.find_last_of(kDigits);
  if (last == std::string::npos) return std::nullopt;
  const size_t first = name.find_last_not_of(kDigits, last) + 1;
  return ToNumber(name.substr(first, last + 1 - first));
}

}  // namespace splitray
