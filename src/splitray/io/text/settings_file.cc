#include "splitray/io/text/settings_file.h"

#include <algorithm>

#include "splitray/core/text.h"

namespace splitray {
namespace {

std::string_view Unquoted(std::string_view text) {
  constexpr std::pair<std::string_view, std::string_view> kQuotes[] = {
      {"\"", "\""}, {"'", "'"}, {"“", "”"}, {"‘", "’"}};
  for (const auto& [open, close] : kQuotes) {
    if (text.size() >= open.size() + close.size() && text.starts_with(open) &&
        text.ends_with(close)) {
      return text.substr(open.size(), text.size() - open.size() - close.size());
    }
  }
  return text;
}

// A "#" begins a comment unless it is inside a word, as in a file's name.
std::string_view WithoutComment(std::string_view line) {
  for (size_t at = line.find('#'); at != std::string_view::npos; at = line.find('#', at + 1)) {
    const bool quoted = std::ranges::count(line.substr(0, at), '"') % 2 == 1;
    if (!quoted && (at == 0 || line[at - 1] == ' ' || line[at - 1] == '\t'))
      return line.substr(0, at);
  }
  return line;
}

}  // namespace

std::vector<SettingLine> ParseSettings(std::string_view text) {
  constexpr std::string_view kSeparators = "=:,;";
  std::vector<SettingLine> settings;
  for (Index number = 0; std::string_view line : Split(text, '\n')) {
    ++number;
    line = Trim(WithoutComment(line));
    if (line.empty() || line.starts_with(';') || (line.starts_with('[') && line.ends_with(']')))
      continue;
    const size_t end = std::min(line.find_first_of("=:,; \t"), line.size());
    std::string name = Lowercase(Unquoted(line.substr(0, end)));
    if (name.starts_with("--")) name.erase(0, 2);
    std::ranges::replace(name, '_', '-');
    std::string_view value = Trim(line.substr(end));
    // In "use-views ::2" the space parts them, and the colons are the value's.
    const bool is_slice = value.size() > 1 && value[0] == ':' && line[end] != ':' &&
                          value[1] != ' ' && value[1] != '\t';
    if (!is_slice && !value.empty() && kSeparators.find(value.front()) != std::string_view::npos)
      value.remove_prefix(1);
    settings.push_back({number, std::move(name), std::string(Unquoted(Trim(value)))});
  }
  return settings;
}

}  // namespace splitray
