#include "splitray/io/text/number_table.h"

#include <algorithm>
#include <string>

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

namespace {

bool IsCommaOrSemicolon(char letter) { return letter == ',' || letter == ';'; }

Index CountNumbersIn(std::string line) {
  std::ranges::replace_if(
      line, [](char letter) { return IsCommaOrSemicolon(letter) || letter == '"'; }, ' ');
  return std::ranges::count_if(Words(line),
                               [](std::string_view word) { return ToNumber(word).has_value(); });
}

// As in "bin 0,bin 1,bin 2", where every name has a word in it.
bool NumbersItsColumns(std::string_view heading) {
  return std::ranges::none_of(ColumnNames(heading), [](std::string name) {
    std::ranges::replace(name, ',', '.');
    return ToNumber(name).has_value();
  });
}

// Whether the values are 0, 1, 2, … or 1, 2, 3, …
bool Counts(const Vector<float>& values) {
  const Index count = values.size();
  return count >= 5 && (values[0] == 0 || values[0] == 1) &&
         (values.tail(count - 1) - values.head(count - 1) == 1).all();
}

}  // namespace

NumberTable NumberTable::Parse(std::string_view source, std::string_view text) {
  RefuseSpreadsheetErrors(source, text);
  NumberTable table = {.has_blank_edge = true};
  for (const TextLine& line : ContentLines(text)) {
    const std::vector<std::string> fields = SplitFields(line.text);
    if (fields.empty()) continue;
    if (table.rows == 0 && IsHeading(fields)) {
      table.heading = line.text;
      continue;
    }
    table.has_blank_edge &=
        IsCommaOrSemicolon(line.text.front()) || IsCommaOrSemicolon(line.text.back());
    for (const std::string& field : fields)
      table.values.push_back(NumberInField(source, line, field));
    if (table.rows++ == 0) table.cols = std::ssize(fields);
    if (std::ssize(fields) != table.cols) {
      throw InputError(
          "{}, line {}: {} numbers, where the lines above have {}; mend the line, and write any "
          "decimal commas as points",
          source, line.number, fields.size(), table.cols);
    }
  }
  if (table.rows == 0)
    throw InputError("{} holds no numbers; check that it is the file you meant", source);
  return table;
}

std::vector<double> NumberTable::AsAngles(std::string_view source) const {
  if (rows != 1 && cols != 1) {
    throw InputError(
        "{} has {} rows of {} numbers; write the angles as one row or one column, with decimal "
        "points, not commas, or head one column with the word angle",
        source, rows, cols);
  }
  return values;
}

Image NumberTable::AsImage(std::string_view source) const {
  constexpr Index kLeastColumns = 8;  // A title may hold a few numbers.
  if (cols >= kLeastColumns && CountNumbersIn(heading) >= cols - 1 && !NumbersItsColumns(heading)) {
    throw InputError(
        "{}: the line {} is neither a title nor plain numbers; mend its first cell, or remove it",
        source, Quote(heading));
  }
  Image image(rows, cols,
              Eigen::Map<const Vector<double>>(values.data(), rows * cols).cast<float>());
  if (rows > 1 && cols > 1 &&
      (Counts(image.row(0)) || Counts(image.values.reshaped(cols, rows).row(0)))) {
    throw InputError(
        "the first row or column of {} only counts 1, 2, 3; save the values alone (pandas: "
        "index=False, header=False)",
        source);
  }
  return image;
}

}  // namespace splitray
