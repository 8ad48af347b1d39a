#include "splitray/io/text/table_lines.h"

#include <algorithm>

#include "splitray/core/error.h"

namespace splitray {
namespace {

bool Contains(std::string_view text, char letter) {
  return text.find(letter) != std::string_view::npos;
}

// Whether white space parts numbers that have no comma between them, as in "0,5 1,5".
bool PartedBySpace(std::string_view line) {
  const std::vector<std::string_view> words = Words(line);
  return std::ranges::adjacent_find(words, [](std::string_view left, std::string_view right) {
           return !left.ends_with(',') && !right.starts_with(',');
         }) != words.end();
}

}  // namespace

std::vector<std::string> SplitQuoted(std::string_view line, char separator) {
  std::vector<std::string> fields(1);
  bool quoted = false;
  for (const char letter : line) {
    if (letter == '"') {
      quoted = !quoted;
    } else if (letter == separator && !quoted) {
      fields.emplace_back();
    } else {
      fields.back() += letter;
    }
  }
  return fields;
}

std::vector<std::string> SplitFields(std::string_view line) {
  std::vector<std::string> fields;
  if (Contains(line, ';') || (Contains(line, ',') && !PartedBySpace(line))) {
    fields = SplitQuoted(line, Contains(line, ';') ? ';' : ',');
  } else {
    for (const std::string_view word : Words(line)) fields.push_back(SplitQuoted(word, ' ')[0]);
  }
  while (!fields.empty() && Trim(fields.back()).empty()) fields.pop_back();
  while (!fields.empty() && Trim(fields.front()).empty()) fields.erase(fields.begin());
  for (std::string& field : fields) std::ranges::replace(field, ',', '.');
  return fields;
}

// A damaged first number must not pass for a title.
bool IsHeading(const std::vector<std::string>& fields) {
  const std::string_view first = Trim(fields.front());
  const auto numbers = std::ranges::count_if(
      fields, [](const std::string& field) { return ToNumber(field).has_value(); });
  if (numbers >= 3 && numbers + 1 == std::ssize(fields)) return false;
  return !ToNumber(first) && !Contains("0123456789+-.", first.front());
}

char SeparatorOfHeading(std::string_view heading) {
  for (const char separator : {';', '\t', ','}) {
    if (Contains(heading, separator)) return separator;
  }
  return ' ';
}

std::vector<std::string> ColumnNames(std::string_view heading) {
  if (const char separator = SeparatorOfHeading(heading); separator != ' ')
    return SplitQuoted(Lowercase(heading), separator);
  std::vector<std::string> names;
  for (const std::string_view word : Words(heading)) {
    if (names.empty() || !Contains("([", word.front())) names.emplace_back();  // Or it is a unit.
    names.back() += Lowercase(word);
  }
  return names;
}

double NumberInField(std::string_view source, const TextLine& line, std::string_view field) {
  const std::optional<double> value = ToNumber(field);
  if (!value) {
    throw InputError("{}, line {}: {} is not a number; write plain numbers, such as 12.5", source,
                     line.number, Quote(field));
  }
  return *value;
}

void RefuseSpreadsheetErrors(std::string_view source, std::string_view text) {
  for (const std::string_view error :
       {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}) {
    if (const size_t at = text.find(error); at != std::string_view::npos) {
      throw InputError("{}, line {}: {} is not a number; mend that cell, or write nan", source,
                       1 + std::ranges::count(text.substr(0, at), '\n'), Quote(error));
    }
  }
}

}  // namespace splitray
