#include "splitray/io/text/number_table.h"

#include <algorithm>
#include <string>

#include "splitray/core/error.h"
#include "splitray/io/text/table_lines.h"

namespace splitray {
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
