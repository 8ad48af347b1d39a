#pragma once

#include <string>
#include <variant>
#include <vector>

namespace splitray {

// A table that can be written for a terminal, a spreadsheet or a page. Text stays text in all
// three.
struct Table {
  struct Column {
    std::string name;     // In CSV.
    std::string heading;  // For people. If it is empty, only CSV has the column.
    std::string format = "{:g}";
  };

  // Nothing, a number or text.
  using Cell = std::variant<std::monostate, double, std::string>;

  std::string ToText() const;
  // RFC 4180. Text that a spreadsheet would run as a formula gets an apostrophe before it.
  std::string ToCsv() const;
  std::string ToHtml() const;

  std::vector<Column> columns;
  std::vector<std::vector<Cell>> rows;
};

std::string EscapeHtml(std::string_view text);

}  // namespace splitray
