#include "splitray/io/text/angle_table.h"

#include <algorithm>
#include <array>
#include <numbers>
#include <span>

#include "splitray/core/error.h"
#include "splitray/core/text.h"
#include "splitray/io/text/number_table.h"
#include "splitray/scan/angles.h"

namespace splitray {

std::optional<std::string> LikeliestAngles(const std::vector<std::string>& names) {
  constexpr std::string_view kStems[] = {
      "angles",         "theta",      "angle", "thetas",           "rotationangle",
      "rotationangles", "tiltangles", "tilts", "projectionangles", "omega"};
  constexpr std::string_view kUnits[] = {"", "deg", "degrees", "rad", "radians"};
  for (const std::string_view stem : kStems) {
    for (const std::string& name : names) {
      std::string word = Lowercase(name.substr(name.rfind('/') + 1));
      std::erase(word, '_');
      if (word.starts_with(stem) && std::ranges::count(kUnits, word.substr(stem.size())) > 0)
        return name;
    }
  }
  return std::nullopt;
}

std::string_view AngleUnitInName(std::string_view name) {
  const std::string word = Lowercase(name);
  return word.ends_with("rad") || word.ends_with("radians") ? "rad" : "";
}

namespace {

bool NamesAnAngle(std::string_view name) {
  return std::ranges::any_of(
      std::array{"angle", "theta", "tilt", "rotation", "omega"},
      [&](const char* word) { return name.find(word) != std::string::npos; });
}

// As in the title "Angles, in degrees", which is no heading of two columns.
bool IsOnlyAUnit(std::string_view name) {
  constexpr std::string_view kUnits[] = {"deg", "degrees", "in degrees",
                                         "rad", "radians", "in radians"};
  return std::ranges::count(kUnits, Trim(name)) > 0;
}

struct HeadedAngles {
  std::vector<double> angles;
  std::string heading;
};

// The column that a heading of several names as the angles'.
class AngleColumn {
 public:
  static std::optional<AngleColumn> Of(std::string_view heading) {
    std::vector<std::string> names = ColumnNames(heading);
    while (!names.empty() && Trim(names.back()).empty()) names.pop_back();
    if (names.size() < 2 || std::ranges::count_if(names, NamesAnAngle) != 1 ||
        std::ranges::any_of(names, IsOnlyAUnit))
      return std::nullopt;
    return AngleColumn(std::move(names), SeparatorOfHeading(heading));
  }

  // Nothing if the line does not have the heading's columns.
  std::optional<std::string> FieldOf(std::string_view line) const {
    const bool alike = separator_ != ' ' && line.find(separator_) != std::string_view::npos;
    std::vector<std::string> fields = alike ? SplitQuoted(line, separator_) : SplitFields(line);
    while (fields.size() > names_.size() && Trim(fields.back()).empty()) fields.pop_back();
    if (fields.size() != names_.size()) return std::nullopt;
    std::string field = fields[place_];
    std::ranges::replace(field, ',', '.');
    return field;
  }

  bool HasNumberIn(const TextLine& row) const {
    return ToNumber(FieldOf(row.text).value_or("")).has_value();
  }

  HeadedAngles Read(std::string_view source, std::span<const TextLine> rows) const {
    HeadedAngles read = {.heading = names_[place_]};
    for (const TextLine& row : rows) {
      if (SplitFields(row.text).empty()) continue;
      const std::optional<std::string> field = FieldOf(row.text);
      if (!field) {
        throw InputError(
            "{}, line {}: the heading has {} columns, and this line does not; mend the line, and "
            "write any decimal commas as points",
            source, row.number, names_.size());
      }
      if (Trim(*field).empty())
        throw InputError("{}, line {}: the angle's cell is empty; fill it in", source, row.number);
      read.angles.push_back(NumberInField(source, row, *field));
    }
    return read;
  }

 private:
  AngleColumn(std::vector<std::string> names, char separator)
      : names_(std::move(names)),
        separator_(separator),
        place_(std::ranges::find_if(names_, NamesAnAngle) - names_.begin()) {}

  std::vector<std::string> names_;
  char separator_;
  size_t place_;
};

// The heading may be a comment, as NumPy writes it.
std::optional<HeadedAngles> AnglesOfNamedColumn(std::string_view source, std::string_view text) {
  const std::vector<TextLine> content = ContentLines(text);
  std::span<const TextLine> below = content;
  std::optional<std::pair<AngleColumn, std::span<const TextLine>>> with_bad_first_row;
  Index number = 0;
  for (std::string_view line : Split(text, '\n')) {
    if (++number; !below.empty() && below.front().number == number) {
      const std::vector<std::string> fields = SplitFields(below.front().text);
      if (!fields.empty() && !IsHeading(fields)) break;
      below = below.subspan(1);
    }
    if (below.size() < 2) break;
    if (line.starts_with('#')) line.remove_prefix(1);
    const std::optional<AngleColumn> column = AngleColumn::Of(Trim(line));
    if (!column) continue;
    if (column->HasNumberIn(below[0])) return column->Read(source, below);
    if (column->HasNumberIn(below[1])) with_bad_first_row = {*column, below};
  }
  if (!with_bad_first_row) return std::nullopt;
  return with_bad_first_row->first.Read(source, with_bad_first_row->second);  // It names the cell.
}

}  // namespace

std::vector<double> ParseAngles(std::string_view source, std::string_view text,
                                bool unit_from_heading) {
  RefuseSpreadsheetErrors(source, text);
  std::optional<HeadedAngles> read = AnglesOfNamedColumn(source, text);
  if (!read) {
    const NumberTable table = NumberTable::Parse(source, text);
    read = {table.AsAngles(source), table.heading};
  }
  const std::string name = read->heading.substr(0, read->heading.find_last_not_of(")]\" ,;") + 1);
  const bool convert = unit_from_heading && AngleUnitInName(name) == "rad";
  return InDegrees(std::move(read->angles), convert ? 180 / std::numbers::pi : 1);
}

}  // namespace splitray
