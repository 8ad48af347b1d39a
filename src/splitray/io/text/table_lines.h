#pragma once

// The lines of a table, as editors and spreadsheets save them.

#include <string>
#include <string_view>
#include <vector>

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

}  // namespace splitray
