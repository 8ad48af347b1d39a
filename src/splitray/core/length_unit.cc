#include "splitray/core/length_unit.h"

#include <algorithm>

#include "splitray/core/text.h"

namespace splitray {

const LengthUnit* FindLengthUnit(std::string_view text) {
  struct Spelt {
    LengthUnit unit;
    std::string_view others;
  };
  // µ and Å each have two code points.
  static constexpr Spelt kUnits[] = {
      {{"m", "meter", 1}, "metre"},
      {{"cm", "centimeter", 1e-2}, "centimetre"},
      {{"mm", "millimeter", 1e-3}, "millimetre"},
      {{"um", "micrometer", 1e-6}, "micrometre micron \u00B5m \u03BCm"},
      {{"nm", "nanometer", 1e-9}, "nanometre"},
      {{"angstrom", "angstrom", 1e-10}, "a \u00C5 \u212B \u00E5ngstr\u00F6m"},
      {{"pm", "picometer", 1e-12}, "picometre"},
      {{"in", "inch", 0.0254}, "inche"}};
  std::string word = Lowercase(Trim(text));
  if (word.size() > 3 && word.ends_with('s')) word.pop_back();
  for (const auto& [unit, others] : kUnits) {
    if (word == unit.symbol || word == unit.name || std::ranges::count(Words(others), word) > 0)
      return &unit;
  }
  return nullptr;
}

}  // namespace splitray
