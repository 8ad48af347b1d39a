#include "splitray/core/text.h"

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/encoding_utf.hpp>
#include <charconv>
#include <cmath>

#include "splitray/core/error.h"

namespace splitray {
namespace {

constexpr std::string_view kWhiteSpace = " \t\n\r\f\v";

std::string FromUtf16(std::string_view bytes, bool big_endian) {
  std::u16string units;
  for (size_t i = 0; i + 1 < bytes.size(); i += 2) {
    const auto high = static_cast<unsigned char>(bytes[big_endian ? i : i + 1]);
    const auto low = static_cast<unsigned char>(bytes[big_endian ? i + 1 : i]);
    units.push_back(static_cast<char16_t>(high << 8 | low));
  }
  return boost::locale::conv::utf_to_utf<char>(units);
}

std::string ToUtf8(std::string_view bytes) {
  // With no mark, the zero byte of a first ASCII character gives UTF-16 away.
  const bool little = bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == 0);
  const bool big = bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == 0);
  return little || big ? FromUtf16(bytes, big) : std::string(bytes);
}

}  // namespace

std::string DecodeText(std::string_view bytes) {
  constexpr std::pair<std::string_view, std::string_view> kReplacements[] = {
      {"\r\n", "\n"}, {"\r", "\n"}, {"\uFEFF", ""}, {"\u2212", "-"}, {"\u00A0", " "}};
  std::string text = ToUtf8(bytes);
  for (const auto& [from, to] : kReplacements) boost::replace_all(text, from, to);
  return text;
}

std::string_view Trim(std::string_view text) {
  const size_t first = text.find_first_not_of(kWhiteSpace);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kWhiteSpace) - first + 1);
}

std::string Lowercase(std::string_view text) {
  std::string lowered(text);
  for (char& letter : lowered) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lowered;
}

std::vector<std::string_view> Split(std::string_view text, char separator) {
  std::vector<std::string_view> fields;
  for (size_t end = text.find(separator); end != std::string_view::npos;
       end = text.find(separator)) {
    fields.push_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  fields.push_back(text);
  return fields;
}

std::vector<std::string_view> Words(std::string_view text) {
  std::vector<std::string_view> words;
  for (text = Trim(text); !text.empty(); text = Trim(text.substr(words.back().size()))) {
    words.push_back(text.substr(0, text.find_first_of(kWhiteSpace)));
  }
  return words;
}

std::vector<TextLine> ContentLines(std::string_view text) {
  std::vector<TextLine> lines;
  Index number = 0;
  for (const std::string_view line : Split(text, '\n')) {
    ++number;
    const std::string_view content = Trim(line.substr(0, line.find('#')));
    if (!content.empty()) lines.push_back({number, content});
  }
  return lines;
}

std::string Quote(std::string_view text) {
  constexpr size_t kLongest = 60;
  std::string shown = boost::locale::conv::utf_to_utf<char>(std::string(text.substr(0, kLongest)));
  std::ranges::replace_if(
      shown, [](unsigned char byte) { return byte < ' ' || byte == 0x7F; }, '?');
  return fmt::format("'{}{}'", shown, text.size() > kLongest ? "..." : "");
}

std::string QuoteList(const std::vector<std::string>& texts) {
  constexpr size_t kMostShown = 6;
  std::string list = texts.empty() ? "none" : "";
  for (size_t i = 0; i < std::min(texts.size(), kMostShown); ++i)
    list += (i > 0 ? ", " : "") + Quote(texts[i]);
  return texts.size() > kMostShown ? list + ", ..." : list;
}

std::optional<double> ToNumber(std::string_view text) {
  text = Trim(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc() || stop != end) return std::nullopt;
  return value;
}

double ParseNumber(std::string_view what, std::string_view text) {
  const std::optional<double> value = ToNumber(text);
  if (!value || !std::isfinite(*value)) {
    throw InputError("{} is {}; it must be a finite number, such as 2.5", what, Quote(text));
  }
  return *value;
}

Index ParseInteger(std::string_view what, std::string_view text) {
  constexpr double kLargestExact = 0x1p53;
  const std::optional<double> value = ToNumber(text);
  if (!value || *value != std::floor(*value) || std::abs(*value) > kLargestExact) {
    throw InputError("{} is {}; it must be a whole number", what, Quote(text));
  }
  return static_cast<Index>(*value);
}

}  // namespace splitray
