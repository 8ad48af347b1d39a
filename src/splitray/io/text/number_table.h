#pragma once

// The lines of a table, as editors and spreadsheets save them.

#include <string>
#include <string_view>
#include <vector>

#include "splitray/core/array.h"
#include "splitray/core/text.h"

namespace splitray {

// Splits at the separators that stand outside quotes, and drops the quotes.
std::vector<std::string> SplitQuoted(std::string_view line, char separator);

// By whatever parts this line. Blank fields at its ends are dropped, and commas become points.
std::vector<std::string> SplitFields(std::string_view line);

bool IsHeading(const std::vector<std::string>& fields);

// What parts a heading's names. A space stands for any white space.
char SeparatorOfHeading(std::string_view heading);
// In lower case. A name may have spaces in it, if something else parts them.
std::vector<std::string> ColumnNames(std::string_view heading);

// Throws an InputError that gives the line, unless the field is a number.
double NumberInField(std::string_view source, const TextLine& line, std::string_view field);

// A spreadsheet's error begins as a comment does, and would take its line with it.
void RefuseSpreadsheetErrors(std::string_view source, std::string_view text);

// Rows of equally many numbers.
struct NumberTable {
  // Reads text as editors and spreadsheets save it: fields parted by white space, tabs, commas or
  // semicolons; decimal commas where commas part nothing; quotes; "#" comments; blank lines; and
  // title or header lines above the numbers. `source` names the text in errors.
  static NumberTable Parse(std::string_view source, std::string_view text);

  // Refuses all but one row or one column.
  std::vector<double> AsAngles(std::string_view source) const;
  // Refuses a table whose first row or column only numbers the others.
  Image AsImage(std::string_view source) const;

  Index rows = 0;
  Index cols = 0;
  std::vector<double> values;
  std::string heading;          // The last line above the numbers.
  bool has_blank_edge = false;  // Whether each line began or ended with a separator.
};

}  // namespace splitray
