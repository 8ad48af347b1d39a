#pragma once

#include <string_view>
#include <vector>

#include "splitray/core/array.h"

namespace splitray {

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
