#include "splitray/report/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <cmath>

#include "splitray/core/text.h"

namespace splitray {
namespace {

// A column as people see it: its heading, then its cells.
struct ShownColumn {
  bool numeric = true;
  std::vector<std::string> texts;
};

std::vector<ShownColumn> ShowColumns(const Table& table) {
  std::vector<ShownColumn> shown;
  for (size_t c = 0; c < table.columns.size(); ++c) {
    const Table::Column& column = table.columns[c];
    if (column.heading.empty()) continue;
    ShownColumn& next = shown.emplace_back(ShownColumn{.texts = {column.heading}});
    for (const auto& row : table.rows) {
      const auto* number = std::get_if<double>(&row[c]);
      if (const auto* text = std::get_if<std::string>(&row[c])) {
        next.numeric = false;
        next.texts.push_back(*text);
      } else {
        next.texts.push_back(number != nullptr && !std::isnan(*number)
                                 ? fmt::format(fmt::runtime(column.format), *number)
                                 : "-");
      }
    }
  }
  return shown;
}

std::string CsvField(const Table::Cell& cell) {
  if (const auto* number = std::get_if<double>(&cell))
    return std::isnan(*number) ? "" : fmt::format("{:.9g}", *number);
  const auto* stated = std::get_if<std::string>(&cell);
  if (stated == nullptr) return "";
  const bool formula =
      Trim(*stated).find_first_of("=+-@") == 0 || stated->find_first_of("\t\r") == 0;
  std::string text = fmt::format("{}{}", formula ? "'" : "", *stated);
  if (text.find_first_of("\",;\t\r\n") == std::string::npos) return text;
  return '"' + boost::replace_all_copy(text, "\"", "\"\"") + '"';
}

}  // namespace

std::string Table::ToText() const {
  std::vector<std::string> lines(rows.size() + 1);
  for (const ShownColumn& column : ShowColumns(*this)) {
    const size_t width = std::ranges::max(column.texts, {}, &std::string::size).size();
    for (size_t i = 0; i < lines.size(); ++i) {
      lines[i] += fmt::format(fmt::runtime(column.numeric ? "{:>{}}  " : "{:<{}}  "),
                              column.texts[i], width);
    }
  }
  std::string text;
  for (const std::string& line : lines)
    text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  return text;
}

std::string Table::ToCsv() const {
  std::string csv;
  const auto add_line = [&](const auto& items, auto cell_of) {
    for (const auto& item : items)
      csv += CsvField(cell_of(item)) + (&item == &items.back() ? "\n" : ",");
  };
  add_line(columns, [](const Column& column) { return Cell(column.name); });
  for (const auto& row : rows) add_line(row, std::identity());
  return csv;
}

std::string Table::ToHtml() const {
  const std::vector<ShownColumn> shown = ShowColumns(*this);
  std::string html = "<table><thead>";
  for (size_t i = 0; i <= rows.size(); ++i) {
    html += "<tr>";
    for (const ShownColumn& column : shown) {
      html += fmt::format("<{0}{1}>{2}</{0}>", i == 0 ? "th" : "td",
                          column.numeric ? " class=\"number\"" : "", EscapeHtml(column.texts[i]));
    }
    html += i == 0 ? "</tr></thead><tbody>\n" : "</tr>\n";
  }
  return html + "</tbody></table>";
}

std::string EscapeHtml(std::string_view text) {
  constexpr std::pair<const char*, const char*> kEntities[] = {
      {"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}, {"'", "&#39;"}};
  std::string escaped(text);
  for (const auto& [letter, entity] : kEntities) boost::replace_all(escaped, letter, entity);
  return escaped;
}

}  // namespace splitray
